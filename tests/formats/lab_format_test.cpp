#include "formats/lab_format.hpp"

#include <nlohmann/json.hpp>

#include "formats/generator.hpp"
#include "formats/reader.hpp"
#include "formats/topology_record.hpp"
#include "support/literals.hpp"
#include "topology/expected_routes.hpp"

namespace vnet {
namespace {

Topology lab_of(std::string_view text) {
  return read_topology(TextFile::decode("lab.toml", text).value());
}

std::vector<std::string> ends_of(const Topology& topology) {
  std::vector<std::string> ends;
  for (const Topology::Link& link : topology.links) {
    for (const Topology::End& end : link.ends) {
      ends.push_back(fmt::format("{} {} {}", topology.nodes[end.node].name, end.device,
                                 end.required_address()));
    }
  }
  return ends;
}

constexpr const char* full_lab = R"(
name = "full"
[defaults]
rip = { update = "2s" }
mixnet = true
[nodes]
alice = { kind = "host" }
r1 = { mixnet = { address = 2, mixing = 3, neighbors = ["r3"] } }
r2 = { routing = "static", mixnet = false, routes = [{ to = "default", via = "r1" }] }
b = { kind = "bird", config = "# more" }
[[links]]
between = ["alice", "r1"]
[[links]]
between = ["r1", "r2", "b"]
subnet = "10.100.1.0/29"
addresses = { r2 = "10.100.1.1" }
delay = "1.5ms"
loss = "0.1%"
rate = "2.5mbit"
mtu = 1000
[[links]]
between = ["b", "r3"]
[[steps]]
do = "ping alice r2"
within = "2s"
[[steps]]
wait = "1s"
)";

TEST(LabFile, AddressesAreAssignedAroundThoseGiven) {
  EXPECT_THAT(ends_of(lab_of(full_lab)),
              ElementsAre("alice eth0 10.100.2.1/24", "r1 eth0 10.100.2.2/24",
                          "r1 eth1 10.100.1.2/29", "r2 eth0 10.100.1.1/29", "b eth0 10.100.1.3/29",
                          "b eth1 10.100.3.1/24", "r3 eth0 10.100.3.2/24"));
}

TEST(LabFile, DefaultsApplyWhereTheySuitAndAreNotOverridden) {
  const Topology lab = lab_of(full_lab);
  const auto nodes = nlohmann::ordered_json::parse(topology_to_json(lab))["nodes"];
  EXPECT_EQ(nodes[0]["options"].dump(), "{}");
  EXPECT_EQ(nodes[0]["routes"].dump(), R"([{"prefix":"0.0.0.0/0","gateway":"10.100.2.2"}])");
  EXPECT_EQ(nodes[1]["options"].dump(),
            R"({"--keep-address":["10.100.2.2"],"--mix-neighbor":["10.100.3.2"],"--mixing":["3"],)"
            R"("--mixnet":["2"],"--rip-update":["2s"]})");
  EXPECT_FALSE(!lab.nodes[2].routing().is_static() || lab.nodes[2].runs_mixnet());
  EXPECT_EQ(lab.nodes[2].routes.at(0).gateway, ip("10.100.1.2"));
  EXPECT_EQ(nodes[3]["options"].dump(), R"({"--no-bfd":[""],"--rip-update":["2s"]})");
  EXPECT_EQ(lab.nodes[4].mixnet_address(), mixnet::Address{1});
  EXPECT_EQ(lab.links[1].impairment, (Impairment{1500us, 0s, 0.001, 2'500'000}));
  EXPECT_EQ(lab.steps.at(0).within, 2s);
  EXPECT_EQ(lab.steps.at(1).wait, 1s);
}

TEST(LabFile, SurvivesItsRecord) {
  const std::string record = topology_to_json(lab_of(full_lab));
  EXPECT_EQ(topology_to_json(topology_from_json(record)), record);
}

TEST(LabFile, ReadsTheSameHoweverItWasTypedOrSaved) {
  const std::string plain = topology_to_json(
      lab_of("nodes.a.kind = 'host'\n[[links]]\nbetween = ['a', 'b']\nrate = '1mbit'\n"));
  EXPECT_EQ(
      topology_to_json(lab_of("\ufeff# hi\r\n\r\n\tNodes.a.KIND\u00a0= 'Host'\r\n[[ LINKS ]]\r\n"
                              "Between = [ 'A', ' b' , ]  # caf\xe9 #2\r\nRATE = '1 Mbit/s'")),
      plain);
}

struct BadLab {
  const char* text;
  const char* error;
};

class BadLabFile : public testing::TestWithParam<BadLab> {};

TEST_P(BadLabFile, IsRefusedWithLineCauseAndSuggestion) {
  const std::string text = fmt::format("[[links]]\nbetween = ['alice', 'r1']\n{}", GetParam().text);
  EXPECT_THAT(error_of([&] { lab_of(text); }),
              testing::ContainsRegex(std::string("^lab.toml:") + GetParam().error));
}

INSTANTIATE_TEST_SUITE_P(
    Each, BadLabFile,
    testing::ValuesIn(std::vector<BadLab>{
        {"dealy = '1ms'", "3: unknown key \"dealy\"; did you mean \"delay\""},
        {"[[link]]", "3: unknown key \"link\"; did you mean \"links\""},
        {"delay = 10", "3: delay: \"10\" needs a unit, as in 10ms"},
        {"delay = 10ms", "3: not valid TOML.*go in quotes"},
        {"delay = \u201c1ms\u201d", "3: not valid TOML.*straight quotes"},
        {"delay = '2min'", "3: .*limit of 1min"},
        {"delay = '1ms'\nDelay = '2ms'", "4: delay is given twice"},
        {"loss = 0.1", "3: loss: .*needs a unit, as in 1%"},
        {"loss = '101%'", "3: .*more than 100%"},
        {"rate = '1mph'", "3: .*unknown unit; use one of gbit, mbit"},
        {"[defaults]\npro\u200bgram = 'x'", "4: the invisible character U.200B"},
        // NOLINTNEXTLINE(misc-misleading-bidirectional): the reader must refuse just that.
        {"[defaults]\nprogram = 'x\u202e' # y", "4: the invisible character U.202E"},
        {"steps = []", "3: steps comes after the heading ..links.., .* move it above"},
        {"[defaults.rip]\nsteps = []", "4: steps comes after the heading .defaults.rip."},
        {"[nodes]\nsteps = []", "4: steps comes after the heading .nodes."},
        {"[defaults]\nroutes = []",
         "4: routes differs from node to node; put it under .nodes.NAME"},
        {"[defaults]\ndelay = '1ms'", "4: delay is a key of a link"},
        {"[nodes.r1]\nupdate = '1s'", "4: update belongs to rip"},
        {"kind = 'host'", "3: kind is a key of nodes"},
        {"[[nodes]]\nkind = 'host'", "3: nodes is a table of names"},
        {"addresses = { r1 = '10.0.0.1',\n}", "3: not valid TOML.*on one line"},
        {"[[links]]\nbetween = ['a' 'b']", "4: not valid TOML.*put a comma"},
        {"addresses = { r1 = '10.0.0.1', }", "3: not valid TOML.*remove the comma"},
        {"delay = '1ms", "3: not valid TOML.*close the quotes"},
        {"mtu = 67", "3: mtu: .*68 to 65535"},
        {"[nodes.alcie]", "3: alcie is on no link; is \"alice\" on line 2 a misspelling"},
        {"[nodes.bob]", "3: bob is on no link; add it"},
        {"[nodes.r1]\nkind = 'brid'", "4: .*did you mean \"bird\""},
        {"[nodes]\nr1 = 'host'", "4: r1 must be a table"},
        {"[nodes.r1]\nkind = 'host'\nmixnet = true",
         "5: mixnet does not apply to a node of kind host"},
        {"[nodes.r1.mixnet]\n\nmixing = 17", "5: mixing: .*1 to 16"},
        {"[defaults.rip]\nupdate = '9s'\ntimeout = '5s'",
         "5: timeout must be more than 7/6 of update"},
        {"[defaults]\nmixnet.address = 1", "4: alice and r1 both have the mixnet address 1"},
        {"[defaults]\nrouting = 'ospf'", "4: .*choose from rip, pathvector, linkstate"},
        {"[nodes.r1]\nroutes = [{to = 'default', via = 'alise'}]", "4: .*did you mean \"alice\""},
        {"[nodes.r1]\nroutes = [{to = 'default', via = '1.2.3.4'}]",
         "4: 1.2.3.4 is not a neighbour"},
        {"subnet = '10.0.0.0/16'\n[[links]]\nbetween = ['a', 'b']\nsubnet = '10.0.9.0/24'",
         "6: .*overlaps 10.0.0.0/16 on line 3"},
        {"subnet = '10.0.9.0/24'\n[[links]]\nbetween = ['a', 'b']\nsubnet = '10.0.0.0/16'",
         "6: .*overlaps 10.0.9.0/24 on line 3"},
        {"subnet = '10.0.0.0/32'", "3: .*no room for 2 nodes"},
        {"subnet = '127.0.0.0/24'", "3: hosts cannot have addresses"},
        {"subnet = '10.0.0.0/24'\naddresses.r1 = '10.0.1.1'",
         "4: .*not a host's address in 10.0.0.0/24"},
        {"[[links]]\nbetween = []", "3: a link has 1 to"},
        {"[[links]]\nbetween = ['a', 'A']", "4: A is on this link twice"},
        {"[[links]]\nbetween = ['a', '../b']", "4: the name \"../b\" must be"},
        {"[[steps]]\nwithin = '1s'", "3: a step needs do"},
    }));

TEST(LabFile, ANameThatLooksMisspeltIsWarnedOf) {
  const auto warnings = [](const char* name) {
    return lab_of(
               fmt::format("links = [{{between = ['core1', 'x']}}, {{between = ['core1', 'y']}},\n"
                           "{{between = ['y', '{}']}}]",
                           name))
        .warnings;
  };
  EXPECT_THAT(warnings("croe1"),
              ElementsAre(R"(lab.toml:2: "croe1" is named only here; did you mean "core1"?)"));
  EXPECT_THAT(warnings("core2"), IsEmpty());
}

TEST(LabFile, LinksBelowAHeadingAreNotCalledMissing) {
  EXPECT_THAT(error_of([] { lab_of("[defaults]\nbfd = false\nlinks = [{between = ['a', 'b']}]"); }),
              HasSubstr(":3: links comes after the heading [defaults]"));
}

TEST(LabFile, ALongStringEndsWhereAnEditorShows) {
  const Topology lab = lab_of(
      "links = [{between = ['a', 'b']}]\nnodes.a.kind = 'bird'\nnodes.a.config = \"\"\"\n"
      "# \xe9 \\\"\"\"\nnodes.b.program = 'x'\n#\"\"\"");
  EXPECT_THAT(lab.node("b").program, IsEmpty());
  EXPECT_THAT(lab.node("a").daemon_config, HasSubstr("program"));
}

TEST(LabFile, NamesThatProgramsCannotResolveAreWarnedOf) {
  const auto warnings = [](const char* name) {
    return lab_of(fmt::format("links = [{{between = ['a', '{}']}}]", name)).warnings;
  };
  for (const char* name : {"2", "1.2", "0x1F", "017", "localhost", "web.localhost", "eth0.a"})
    EXPECT_THAT(warnings(name), ElementsAre(HasSubstr("lab.toml:1: programs such as"))) << name;
  for (const char* name : {"2a", "0x", "r1.2", "1-2", "eth1.a", "cafe"})
    EXPECT_THAT(warnings(name), IsEmpty()) << name;
}

TEST(LabFile, TimersThatADaemonCannotKeepAreWarnedOfOnce) {
  const auto warnings = [](const char* kind, const char* timers) {
    return lab_of(fmt::format("links = [{{between = ['a', 'b']}}]\ndefaults.kind = '{}'\n"
                              "defaults.rip = {{{}}}",
                              kind, timers))
        .warnings;
  };
  EXPECT_THAT(
      warnings("frr", "update = '1s'"),
      ElementsAre(testing::ContainsRegex(
          "^lab.toml:3: FRR's .* update 5s, timeout 15s .* timeout of 6s will keep losing")));
  EXPECT_THAT(warnings("frr", "garbage = '2s'"), ElementsAre(HasSubstr("garbage 5s")));
  EXPECT_THAT(warnings("bird", "update = '1500ms'"), ElementsAre(HasSubstr("update 2s")));
  EXPECT_THAT(warnings("frr", "update = '5s'"), IsEmpty());
  EXPECT_THAT(warnings("vnet", "update = '100ms'"), IsEmpty());
}

TEST(LabFile, AKindMaySayWhatHoldsForItAnyway) {
  EXPECT_EQ(
      error_of([] {
        lab_of(
            "links = [{between = ['a', 'b', 'c'], cost = 1}]\nnodes.c.forwarding = true\n"
            "nodes.a = {kind = 'frr', bfd = false}\nnodes.b = {kind = 'host', mixnet = false}");
      }),
      "no error");
}

TEST(ExpectedRoutes, RoutersTalkIfTheyAcceptEachOthersKeys) {
  const auto subnets = [](const char* b, const char* c) {
    return expected_routes(lab_of(
        fmt::format("links = [{{between = ['a', 'b']}}, {{between = ['b', 'c']}}]\n"
                    "nodes.b.rip = {{{}}}\nnodes.c.rip = {{{}}}\nnodes.a.kind = 'host'",
                    b, c)))[1]
        .subnets;
  };
  EXPECT_EQ(subnets("dialect = 'V2'", ""), 2);
  EXPECT_EQ(subnets("auth = 'MD5', key = '1=x'", "auth = 'md5', key = 'x'"), 2);
  EXPECT_EQ(subnets("auth = 'md5', key = ['1=x', '2=y']", "auth = 'md5', key = ['2=y', '1=x']"), 2);
  EXPECT_EQ(subnets("auth = 'md5', key = ['1=x', '2=y']", "auth = 'md5', key = '2=y'"), 1);
  EXPECT_EQ(subnets("dialect = 'brown'", ""), 1);
}

TEST(LabFile, LimitsAreRefusedNotCrashedInto) {
  std::string many;
  for (int i = 0; i <= 2048; ++i) many += fmt::format("[[links]]\nbetween = ['a{0}', 'b{0}']\n", i);
  EXPECT_THAT(error_of([&] { lab_of(many); }),
              HasSubstr(":4098: more than the limit of 4096 nodes"));
  std::string deep;
  for (int i = 0; i < 500'000; ++i) deep += "a.";
  EXPECT_THAT(error_of([&] { lab_of(deep + "a = 1"); }), HasSubstr(":1: a key with too many dots"));
  EXPECT_THAT(error_of([&] { lab_of("a = " + std::string(500'000, '[')); }),
              HasSubstr(":1: not valid TOML"));
}

TEST(Generator, ShapesHaveTheirSizes) {
  using Size = std::pair<std::size_t, std::size_t>;
  const std::map<std::string, Size> sizes{
      {"line:8", {8, 7}},    {"ring", {8, 8}},    {"ring:2", {2, 1}},   {"tree:15", {15, 14}},
      {"star:5", {5, 4}},    {"MESH:6", {6, 15}}, {"grid:2x3", {6, 7}}, {"torus", {16, 32}},
      {"torus:2x3", {6, 9}}, {"line:1", {1, 0}}};
  for (const auto& [shape, size] : sizes) {
    const Topology topology = generate_topology(shape);
    EXPECT_EQ(Size(topology.nodes.size(), topology.links.size()), size) << shape;
  }
  EXPECT_THAT(error_of([] { generate_topology("rnig:3"); }), HasSubstr("did you mean \"ring\""));
  EXPECT_THAT(error_of([] { generate_topology("grid:99x99"); }), HasSubstr("limit of 4096"));
  EXPECT_THAT(error_of([] { generate_topology("mesh:4000"); }), HasSubstr("1 to 181"));
}

TEST(ExpectedRoutes, TheWarningStartsWhereRipEnds) {
  EXPECT_FALSE(diameter_warning(generate_topology("line:16")));
  EXPECT_THAT(diameter_warning(generate_topology("line:17")).value(),
              HasSubstr("16 hops from ns1"));
  EXPECT_EQ(expected_routes(generate_topology("ring:100"))[0].subnets, 30);
}

}  // namespace
}  // namespace vnet
