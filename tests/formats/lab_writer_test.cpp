#include "formats/lab_writer.hpp"

#include <filesystem>

#include "formats/generator.hpp"
#include "formats/reader.hpp"
#include "formats/topology_record.hpp"
#include "support/literals.hpp"
#include "support/property.hpp"

namespace vnet {
namespace {

Topology reread(const Topology& topology) {
  return read_topology(TextFile::decode("copy.toml", lab_file_of(topology)).value());
}

TEST(LabWriter, EveryExampleAndSampleReadsBackTheSame) {
  std::size_t count = 0;
  for (const char* folder : {VNET_SOURCE_DIR "/examples", VNET_SOURCE_DIR "/tests/fuzz"}) {
    for (const auto& file : std::filesystem::directory_iterator(folder)) {
      const std::set<std::string> endings{".toml", ".txt", ".net", ".conf", ".gml", ".graphml"};
      if (!endings.contains(file.path().extension()) || file.path().stem() == "CMakeLists" ||
          file.path().stem() == "every_key")
        continue;
      const Topology topology = read_topology(file.path().string());
      const Topology copy = reread(topology);
      EXPECT_EQ(topology_to_json(copy), topology_to_json(topology)) << file;
      EXPECT_EQ(copy.steps.size(), topology.steps.size());
      EXPECT_EQ(copy.name, topology.name);
      ++count;
    }
  }
  EXPECT_GT(count, 15);
}

TEST(LabWriter, ItKnowsEveryKey) {
  const std::string text = lab_file_of(read_topology(VNET_SOURCE_DIR "/tests/fuzz/every_key.toml"));
  EXPECT_EQ(lab_file_of(read_topology(TextFile{"copy.toml", text})), text);
}

TEST(LabWriter, OffloadIsKeptByTheFileAndTheRecord) {
  const std::string links = R"(links = [{ between = ["a", "b"] }])";
  const Topology with = read_topology(TextFile{"f.toml", "offload = true\n" + links});
  EXPECT_TRUE(reread(with).offload);
  EXPECT_TRUE(topology_from_json(topology_to_json(with)).offload);
  // Without it, a record is as those of earlier releases.
  const std::string plain = topology_to_json(read_topology(TextFile{"f.toml", links}));
  EXPECT_THAT(plain, testing::Not(testing::HasSubstr("offload")));
  EXPECT_FALSE(topology_from_json(plain).offload);
}

TEST(LabWriter, ItWritesWhatAPersonWould) {
  EXPECT_EQ(lab_file_of(read_topology(TextFile{"f", R"(graph [
    node [ id 0 label "A" lat 1.5 lon -2 ] node [ id 1 ] edge [ source 0 target 1 ] ])"})),
            R"([defaults]
routing = "linkstate"

[nodes]
A  = { position = [1.5, -2] }
n1 = {}

[[links]]
between = ["A", "n1"]
subnet  = "10.100.1.0/24"
delay   = "1ms"
)");
}

TEST(LabWriter, WhatNoLabFileCanSayIsRefused) {
  const auto refusal = [](const Topology& lab) { return error_of([&] { lab_file_of(lab); }); };
  EXPECT_THAT(refusal(read_topology(TextFile{"f", "1\n0 1 10.0.1"})),
              HasSubstr("f: this cannot be a lab file: host 0"));
  EXPECT_THAT(refusal(generate_topology("line:1")), HasSubstr("it has no links"));
  // The writer knows nothing of these two.
  Topology lab = read_topology(TextFile{"f", "2\n1 2 10.0.1"});
  lab.nodes[1].settings.set(&NodeConfig::name, "other");
  EXPECT_THAT(refusal(lab), HasSubstr("cannot give the \"options\" of ns2"));
  lab.links[0].ends[0].device = "lo";
  EXPECT_THAT(refusal(lab), HasSubstr("refused, since ns1: Linux has its own use"));
}

TEST(LabWriter, OnlyTwoVnetNodesMayHaveHostAddresses) {
  const auto refusal = [](const std::string& nodes, const std::string& addresses) {
    const std::string link = "{ between = ['a', 'b'], addresses = { " + addresses + " } }";
    return error_of(
        [&] { read_topology(TextFile{"f", nodes + "\nlinks = [" + link + ", " + link + "]"}); });
  };
  const std::string pair = "a = '1.0.0.1/32', b = '2.0.0.1/32'";
  EXPECT_THAT(refusal("nodes.a.kind = 'host'", pair), HasSubstr("f:2: only vnet nodes"));
  EXPECT_THAT(refusal("", pair), HasSubstr("overlaps 1.0.0.1/32"));
  EXPECT_THAT(refusal("", "a = '1.0.0.1/32'"), HasSubstr("need the link's subnet"));
}

/// Some of these keys, with commas between.
std::string some_keys(const std::vector<std::string>& keys) {
  std::vector<std::string> chosen;
  for (const std::string& key : keys) {
    if (any_between(0, 2) == 0) chosen.push_back(key);
  }
  return join(chosen, ", ");
}

TEST(LabWriterProperty, ARandomLabReadsBackTheSame) {
  check_property(40, [] {
    const std::string router =
        some_keys({"routing = ['rip', 'linkstate']", "mixnet = true", "bfd = false", "irc = true",
                   "ip = { ttl = 9, redirects = false }", "position = [-0.000001, 180]"});
    const std::string link =
        some_keys({"delay = { 'r.1' = '1.5ms' }", "loss = '0.1%'", "rate = { b = '1mbit' }",
                   "cost = 3", "passive = true", "mix_cost = 0", "mtu = 900", "hub = true",
                   "devices = { b = 'wan' }", "macs = { b = '02:00:00:00:00:09' }",
                   "subnet = '10.9.0.0/31', addresses = { b = '10.9.0.0' }"});
    const Topology lab = read_topology(TextFile{
        "f.toml", fmt::format(R"(
      nodes.h = {{ kind = 'host', {} }}
      nodes.'r.1' = {{ {} }}
      nodes.b = {{ kind = 'bird', bfd = {}, config = "a \"b\"\\\n\t\u00a0\u202e # é" }}
      links = [{{ between = ['h', 'r.1', 'b'] }}, {{ between = ['r.1', 'b']{} }},
               {{ between = ['h'], subnet = 'none' }}]
      steps = [{{ do = 'ping h b', match = '', within = '1s' }}, {{ wait = '0s' }}])",
                              any_between(0, 1) == 0 ? "routes = []" : "forwarding = true", router,
                              any_between(0, 1) == 0, link.empty() ? "" : ", " + link)});
    RC_ASSERT(topology_to_json(reread(lab)) == topology_to_json(lab));
  });
}

}  // namespace
}  // namespace vnet
