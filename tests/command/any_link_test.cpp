#include "formats/drawing.hpp"
#include "formats/topology_record.hpp"
#include "support/command_test.hpp"
#include "topology/convergence.hpp"

namespace vnet {
namespace {

class AnyLink : public CommandTest {
 protected:
  static Topology read(const std::string& text) {
    return read_topology(TextFile{"lab.toml", text});
  }
  void start(Topology topology) {
    net.emplace(std::move(topology));
    net->start_all();
    ASSERT_EQ(wait_for_convergence(*net), std::nullopt);
  }
  void start(const std::string& text) { start(read(text)); }
  /// In whole milliseconds, once ARP is done.
  int round_trip(const std::string& from_and_to) {
    return json("ping " + from_and_to + " -c 2")["rtt_ms"]["min"].get<int>();
  }
};

constexpr const char* lab_with_stubs =
    "links = [{between = ['a', 'b']}, {between = ['b']}, {between = ['a']},"
    "         {between = ['a'], devices.a = 'dmz'}]";

TEST_F(AnyLink, AStubIsAnnouncedWhileItHasCarrier) {
  start(lab_with_stubs);
  EXPECT_EQ(run("ping a 10.100.2.1 -c 1"), 0);
  EXPECT_EQ(json("link down b")["between"], Json({"b"}));
  net->run_for(10s);
  EXPECT_EQ(net->route("a", ip("10.100.2.9")), std::nullopt);
  EXPECT_EQ(run("link up b eth1"), 0);
  net->run_for(10s);
  EXPECT_NE(net->route("a", ip("10.100.2.9")), std::nullopt);
  EXPECT_THAT(draw_dot(net->topology()), HasSubstr(R"("b" -- "10.100.2.0/24")"));
  EXPECT_THAT(draw_mermaid(net->topology()), HasSubstr("n1 --- lan1"));
}

TEST_F(AnyLink, WhyCountsTheTtlThatTheSenderUses) {
  start(
      "nodes.a.ip.ttl = 2\n"
      "links = [{between = ['a', 'b']}, {between = ['b', 'c']}, {between = ['c', 'd']}]");
  for (const char* command : {"ping a c -c 1", "why a c"}) EXPECT_EQ(run(command), 0);
  EXPECT_EQ(run("ping a d -c 1"), 1);
  EXPECT_EQ(json("why a d", 1)["there"]["cause"], "too_far");
}

TEST_F(AnyLink, AStubThatMakesANodeOfItsOwnIsWarnedOf) {
  EXPECT_THAT(read(lab_with_stubs).warnings, IsEmpty());
  EXPECT_THAT(read("links = [{between = ['a', 'b']}, {between = ['a-b']}]").warnings,
              ElementsAre(HasSubstr("\"a-b\" is named only on this stub")));
}

TEST_F(AnyLink, IsNamedByANodeADeviceOrASubnet) {
  start(lab_with_stubs);
  EXPECT_EQ(json("link cut a dmz")["subnet"], "10.100.4.0/24");
  EXPECT_EQ(json("link cut a eth0")["subnet"], "10.100.1.0/24");
  EXPECT_EQ(json("link cut a --subnet 10.100.3.0/24")["subnet"], "10.100.3.0/24");
  for (const auto& [words, error] : {std::pair{"a", "one of its devices: eth0, eth1, dmz"},
                                     {"b dmz", "b has no device \"dmz\"; it has eth0, eth1"},
                                     {"a bb", "did you mean \"b\""},
                                     {"a a", "there is no link between a and a"},
                                     {"b --subnet none", "b is on no link with the subnet none"}}) {
    EXPECT_EQ(run(std::string("link cut ") + words), 2);
    EXPECT_THAT(err, HasSubstr(error));
  }
}

TEST_F(AnyLink, TwoWithoutAddressesAreToldApartByDevice) {
  start(
      "links = [{between = ['a', 'b'], subnet = 'none'}, {between = ['a', 'b'], subnet = 'none'}]");
  EXPECT_EQ(run("link down a b"), 2);
  EXPECT_THAT(err, HasSubstr("give a device of a: eth0, eth1"));
  EXPECT_EQ(run("link down a eth1"), 0);
  EXPECT_THAT(net->link_state(0).down, IsEmpty());
  EXPECT_THAT(net->link_state(1).down, ElementsAre(0, 1));
}

TEST_F(AnyLink, EachSenderHasItsOwnDelayWhateverItsKind) {
  for (const char* a : {"vnet", "host"}) {
    for (const char* b : {"vnet", "host"}) {
      for (const char* c : {"vnet", "host"}) {
        SCOPED_TRACE(fmt::format("{} {} {}", a, b, c));
        start(fmt::format("nodes = {{a.kind = '{}', b.kind = '{}', c.kind = '{}'}}\n", a, b, c) +
              "links = [{between = ['a', 'b', 'c'], delay = {a = '10ms', B = '1ms'}}]");
        EXPECT_EQ(round_trip("a b"), 11);
        EXPECT_EQ(round_trip("c a"), 10);
        EXPECT_EQ(round_trip("b c"), 1);
        run("link set a b --delay 3ms");
        for (const char* pair : {"a b", "b c", "c a"}) EXPECT_EQ(round_trip(pair), 6);
        run("link set c a --one-way --delay 20ms");
        EXPECT_EQ(round_trip("a b"), 6);
        EXPECT_EQ(round_trip("b c"), 23);
      }
    }
  }
}

TEST_F(AnyLink, AReportListsOnlyTheSendersThatDiffer) {
  start("links = [{between = ['a', 'b'], loss = '1%'}]");
  const Json link = json("link set b a --one-way --delay 5ms");
  EXPECT_EQ(link["delay"], "0s");
  EXPECT_EQ(link["one_way"], Json::parse(R"([{"from": "b", "delay": "5ms", "jitter": "0s",
                                              "loss": "1%", "rate": "unlimited"}])"));
  EXPECT_EQ(json("link set a b --loss 2%")["one_way"][0]["loss"], "2%");
  const Json alike = json("link set a b --one-way --delay 5ms");
  EXPECT_EQ(alike["delay"], "5ms");
  EXPECT_THAT(alike["one_way"], IsEmpty());
  EXPECT_EQ(run("link set a b --one-way --mtu 1000"), 2);
  EXPECT_EQ(run("link set a b --one-way"), 2);
}

TEST_F(AnyLink, WhyNamesTheDirectionThatLosesEverything) {
  start("defaults.kind = 'host'\nlinks = [{between = ['a', 'b']}]");
  ASSERT_EQ(run("ping a b -c 1"), 0);
  run("link set b a --one-way --loss 100%");
  EXPECT_EQ(run("ping a b -c 1"), 1);
  run("why a b");
  EXPECT_THAT(out, HasSubstr("dropped at b: the link between b and a loses every frame from b"));
  EXPECT_THAT(out, testing::Not(HasSubstr("dropped at a")));
}

TEST_F(AnyLink, AChangeBetweenTwoStatesLeadsFromOneToTheOther) {
  const Topology::Link link = read("links = [{between = ['a', 'b', 'c']}]").links[0];
  SeededRandom random(1);
  LinkState state;
  for (int turn = 0; turn < 200; ++turn) {
    LinkChange change;
    auto& values = random.chance(0.3) ? change.impairment : change.one_way[random.next() % 3];
    values[random.chance(0.5) ? "delay" : "jitter"] = random.chance(0.5) ? "0" : "1ms";
    const LinkState next = change.applied_to(link, state);
    ASSERT_EQ(LinkChange::between(state, next).applied_to(link, state), next);
    ASSERT_EQ(LinkChange::between(next, state).applied_to(link, next), state);
    state = next;
  }
}

TEST_F(AnyLink, OnlyAHubShowsAFrameToOtherStations) {
  for (const bool is_hub : {false, true}) {
    start(fmt::format("links = [{{between = ['a', 'b', 'c'], hub = {}}}]", is_hub));
    run("ping a b -c 1");
    int seen = 0;
    net->set_observer([&](const sim::Network::NodeEvent& event) {
      if (event.host == 2 && !event.frame.empty() && !load_mac(event.frame, 0).is_group()) ++seen;
    });
    run("ping a b -c 1");
    net->run_for(1ms);
    net->set_observer({});
    EXPECT_EQ(seen >= 2, is_hub);
  }
}

TEST_F(AnyLink, ANodeMayBeOnALinkTwiceOrOnNone) {
  Topology lab = read("defaults.kind = 'host'\nlinks = [{between = ['a', 'b']}]");
  lab.links[0].ends.push_back({1, "eth1", InterfaceAddress{ip("10.100.1.3"), 24}});
  lab.nodes.push_back({.name = "alone"});
  start(topology_from_json(topology_to_json(lab)));
  EXPECT_EQ(json("show interfaces b")["interfaces"].size(), 2);
  EXPECT_EQ(run("ping a 10.100.1.3 -c 1"), 0);
  EXPECT_EQ(run("link down alone"), 2);
  EXPECT_THAT(err, HasSubstr("alone is on no link"));
}

TEST_F(AnyLink, ChosenNamesAndMacsAreUsedAndRecorded) {
  const Topology lab = read(
      R"(links = [{between = ['a', 'b'], devices.a = 'wan0', cost = 3, hub = true, macs.a = '00:00:5E:00:53:01', rate.b = '1mbit'},
      {between = ['a'], subnet = 'none', devices.a = 'lan0'},
      {between = ['a'], subnet = 'none', devices.a = 'dmz0'}, {between = ['a']}])");
  EXPECT_EQ(lab.links[3].ends[0].device, "eth3");
  EXPECT_NE(lab.links[1].ends[0].mac(), lab.links[2].ends[0].mac());
  start(topology_from_json(topology_to_json(lab)));
  EXPECT_TRUE(net->topology().links[0].is_hub);
  EXPECT_EQ(net->link_state(0).sent_by(1).rate, 1'000'000U);
  EXPECT_EQ(run("ping b a -c 1"), 0);
  EXPECT_EQ(json("show neighbors b")["neighbors"][0]["mac"], "00:00:5e:00:53:01");
  EXPECT_EQ(json("show interfaces a")["interfaces"][0]["name"], "wan0");
  EXPECT_EQ(net->route("b", ip("10.100.4.1")).value().metric, 4U);

  const Json plain = Json::parse(topology_to_json(read("links = [{between = ['a', 'b']}]")));
  for (const char* key : {"hub", "one_way"}) EXPECT_FALSE(plain["links"][0].contains(key));
  EXPECT_FALSE(plain["links"][0]["ends"][0].contains("mac"));
}

TEST_F(AnyLink, BadNamesMacsAndDirectionsAreRefusedWithTheLine) {
  for (const auto& [line, error] :
       {std::pair{"devices.a = 'abcdefghijklmnop'", "up to 14 letters"},
        {"devices.a = ''", "must be a letter"},
        {"devices.a = '10.0.0.0'", "must be a letter"},
        {"devices.a = 'x\"; y'", "must be a letter"},
        {"devices.a = 'eth0:1'", "must be a letter"},
        {"devices.a = 'lo'", "Linux has its own use"},
        {"devices.a = 'vnet0'", "vnet's own"},
        {"devices.a = 'ETH1'", "device of a for the link on line 4 too"},
        {"devices = {a = 'x', A = 'y'}", "given twice"},
        {"devices.c = 'x'", "\"c\" is not on this link"},
        {"devices = 'x'", "table"},
        {"macs.a = '01:00:5e:00:00:01'", "multicast"},
        {"macs.a = '00:00:00:00:00:00'", "all zeros"},
        {"macs.a = '02:00'", "MAC"},
        {"macs.a = '02:00:0a:64:01:02'", "MAC address of b on this link too"},
        {"delay.c = '1ms'", "\"c\" is not on this link"},
        {"delay.a = 5", "delay: .*unit"},
        {"loss = {a = '1%', A = '2%'}", "given twice"}}) {
    const std::string text =
        fmt::format("[[links]]\nbetween = ['a', 'b']\n{}\n[[links]]\nbetween = ['a', 'c']", line);
    EXPECT_THAT(error_of([&] { read(text); }),
                testing::ContainsRegex(std::string("^lab.toml:3: .*") + error));
  }
}

}  // namespace
}  // namespace vnet
