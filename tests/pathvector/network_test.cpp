#include <nlohmann/json.hpp>

#include "pathvector/speaker.hpp"
#include "support/chaos.hpp"
#include "support/command_test.hpp"

namespace vnet::pathvector {
namespace {

const Arguments::Values routes_by_path{{"--routing", {"pathvector"}}};

bool holds_a_loop(sim::Network& net) {
  for (const std::string& name : net.node_names()) {
    for (const Route& route : net.node(name).ip().rib().best_routes()) {
      const auto path = net.node(name).routing_protocols()[0]->path_to(route.prefix);
      if (path.empty() || std::set(path.begin(), path.end()).size() != path.size()) return true;
    }
  }
  return false;
}

TEST(PathVectorProperty, FailuresRestartsAndLossEndOnDijkstrasCostsAndNoPathEverHasALoop) {
  for (std::uint64_t seed = 1; seed <= seed_count(40); ++seed) {
    Arguments::Values options = routes_by_path;
    options["--pathvector-update"] = {"2s"};
    if (seed % 3 == 0) options["--no-bfd"] = {""};
    Chaos chaos(seed, options);
    bool has_looped = false;
    const auto run = [&](Duration time) {
      has_looped |= chaos.net().run_until([&] { return holds_a_loop(chaos.net()); }, time);
    };
    chaos.shake(run);
    run(15s);
    ASSERT_FALSE(has_looped) << "seed " << seed;
    ASSERT_EQ(chaos.wrong_route(), "") << "seed " << seed;
  }
}

TEST(PathVectorProperty, CarrierChangesSettleLongBeforeAPeriodicUpdate) {
  for (std::uint64_t seed = 1; seed <= seed_count(60); ++seed) {
    Chaos chaos(seed, routes_by_path);
    for (int change = 0; change < 8; ++change) {
      chaos.net().run_for(chaos.random().between(0ms, 30ms));
      chaos.toggle(&LinkState::down);
    }
    chaos.net().run_for(300ms);
    ASSERT_EQ(chaos.wrong_route(), "") << "seed " << seed;
  }
}

TEST(PathVectorNetwork, OnALanWithoutLossTheAskingForTablesEndsSoon) {
  constexpr const char* lab =
      "links = [{between = ['a', 'b', 'c', 'd']}]\n"
      "defaults = {routing = 'pathvector', bfd = false, pathvector.update = '1min'}";
  TestNetwork net(read_topology(TextFile::decode("lab.toml", lab).value()));
  net.start_all_within(2ms);
  net.run_for(8s);
  ASSERT_THAT(net.ip_from("", ip_protocol::udp), Not(IsEmpty()));
  net.captured.clear();
  net.run_for(20s);
  EXPECT_THAT(net.ip_from("", ip_protocol::udp), SizeIs(0));
}

TEST(PathVectorNetwork, ReachesFarBeyondTenRoutersAndRipsFifteenHops) {
  std::string links;
  for (int node = 1; node < 60; ++node) links += fmt::format("{}-{} ", node, node + 1);
  Topology topology = topology_of(links, routes_by_path);
  topology.links[50].mtu = 68;  // less than one entry
  TestNetwork net(topology);
  net.start_all();
  net.run_for(1s);
  EXPECT_THAT(net.path("1", ip("10.0.59.2")), SizeIs(60));
  EXPECT_THAT(net.node("60").routing_protocols()[0]->path_to(prefix("10.0.1.0/24")), SizeIs(59));
}

TEST(PathVectorNetwork, HealsWithinMillisecondsOfCarrierLossAndWithinBfdsTimeOfACut) {
  TestNetwork net(topology_of("a-b b-c c-d d-a b-x", routes_by_path));
  net.start_all();
  net.run_for(3s);
  const auto goes_round = [&] { return net.path("a", ip("10.0.5.2")).size() == 5; };
  net.set_carrier("a", "b", false);
  EXPECT_TRUE(net.run_until(goes_round, 20ms));
  net.set_carrier("a", "b", true);
  net.run_for(3s);
  ASSERT_FALSE(goes_round());
  net.wire("a", "b").loss = 1;
  EXPECT_TRUE(net.run_until(goes_round, 950ms));
}

TEST(PathVectorNetwork, ARouterThatStopsSaysSoAndASilentOneTimesOut) {
  Arguments::Values options = routes_by_path;
  options["--no-bfd"] = {""};
  for (const bool is_killed : {false, true}) {
    TestNetwork net(topology_of("a-b b-c", options));
    net.start_all();
    net.run_for(1s);
    is_killed ? net.kill("b") : net.stop("b");
    net.run_for(is_killed ? 18s : 0s);
    ASSERT_TRUE(net.route("a", ip("10.0.2.2")));
    net.run_for(is_killed ? 2000ms : 1ms);
    EXPECT_FALSE(net.route("a", ip("10.0.2.2")));
  }
}

/// The router r runs; the test plays a.
class PathVectorSpeaker : public testing::Test {
 protected:
  PathVectorSpeaker() {
    net.start("r");
    net.run_for(1s);
  }
  void send(const Bytes& message, std::uint16_t port = udp_port, const char* source = "10.0.1.1") {
    net.send_packet(
        "a", "r",
        packet_of({.protocol = ip_protocol::udp, .source = ip(source), .destination = all_routers},
                  UdpSegment{port, udp_port, message}.encode(ip(source), all_routers)));
  }
  void offer(std::vector<Packet::Entry> entries) {
    send(Packet{.sender = 7, .entries = std::move(entries)}.encode());
  }

  TestNetwork net{topology_of("a-r r-b", {{"--routing", {"pathvector"}}, {"--no-bfd", {""}}})};
};

TEST_F(PathVectorSpeaker, ThePacketsAreAsDocumented) {
  net.captured.clear();
  send(hex("01 00 0001 00000007  ac100000 0c 02 0000 00000005 00000007 00000008"));
  net.run_for(10ms);
  const Captured update = net.ip_from("r", ip_protocol::udp).back();
  EXPECT_EQ(to_bytes(update.payload().subspan(8)),
            hex("01 00 0001 0a000102  ac100000 0c 03 0000 00000006 0a000102 00000007 00000008"));
  EXPECT_EQ(update.header().destination, ip("224.0.0.254"));
  EXPECT_EQ(update.header().ttl, 1);
  EXPECT_EQ(load_be16(update.payload(), 2), 1021);
}

TEST_F(PathVectorSpeaker, BadPacketsAndEntriesAreCountedAndTheRestIsKept) {
  for (const char* bad : {"", "02000000 00000007", "01000001 00000007", "01000000 00000007 00",
                          "01000001 00000007 ac100000 0c020000 00000005 00000007"})
    send(hex(bad));
  EXPECT_EQ(net.drops("r", DropReason::pathvector_malformed), 5);
  send(Packet{7}.encode(), 4000);
  send(Packet{7}.encode(), udp_port, "10.9.9.9");
  EXPECT_EQ(net.drops("r", DropReason::pathvector_not_neighbor), 2);
  send(Packet{ip("10.0.1.2").bits()}.encode());
  EXPECT_EQ(net.drops("r", DropReason::pathvector_id_conflict), 1);

  offer({{ip("172.16.0.1"), 24, {1, {7}}},
         {ip("172.16.0.0"), 33, {1, {7}}},
         {ip("127.0.0.0"), 8, {1, {7}}},
         {ip("172.17.0.0"), 16, {1, {7, 8, 7}}},
         {ip("172.18.0.0"), 16, {infinite_cost - 1, {7}}},
         {ip("10.0.2.0"), 24, {0, {7}}},
         {ip("172.19.0.0"), 16, {1, {7}}}});
  EXPECT_EQ(net.drops("r", DropReason::pathvector_bad_entry), 3);
  EXPECT_EQ(net.node("r").ip().rib().size(), 3);
  EXPECT_EQ(net.route("r", ip("172.19.0.1"))->metric, 2);
  EXPECT_THAT(net.node("r").routing_protocols()[0]->path_to(prefix("10.0.2.0/24")), SizeIs(1));
}

TEST_F(PathVectorSpeaker, FloodsOfRoutesAndRequestsAreBounded) {
  for (int request = 0; request < 1000; ++request) send(Packet{7, true}.encode());
  EXPECT_LT(net.ip_from("r", ip_protocol::udp).size(), 70);

  std::vector<Packet::Entry> entries;
  for (std::uint32_t route = 0; route < Speaker::max_routes + 1000; ++route) {
    entries.push_back({Ipv4Address{0x14000000 + route}, 32, {1, {7}}});
    if (entries.size() == 50) offer(std::exchange(entries, {}));
  }
  EXPECT_EQ(net.node("r").ip().rib().size(), Speaker::max_routes);
  EXPECT_EQ(net.drops("r", DropReason::pathvector_table_full), 1002);
  net.run_for(41s);
  offer({{ip("172.19.0.0"), 16, {1, {7}}}});
  EXPECT_EQ(net.node("r").ip().rib().size(), 3);
}

class PathVectorLab : public CommandTest {
 protected:
  static Topology read(const std::string& text) {
    return read_topology(TextFile{"lab.toml", text});
  }
};

TEST_F(PathVectorLab, WhyShowsThePathThatCostsChose) {
  net.emplace(read(R"(defaults = { routing = "pathvector", rip.update = "1s" }
    links = [{ between = ["a", "b"], cost = 500 }, { between = ["a", "c"], cost = 20 },
             { between = ["c", "b"], cost = 30 }, { between = ["b", "d"] }])"));
  net->start_all();
  net->run_for(1s);
  const Json hop = json("why a d")["there"]["hops"][0];
  EXPECT_EQ(hop["path_nodes"], Json({"a", "c", "b"}));
  EXPECT_EQ(hop["metric"], 51);
  run("why a d");
  EXPECT_THAT(out, HasSubstr("pathvector from c, metric 51, path a > c > b"));
  run("show routes a");
  EXPECT_THAT(out, HasSubstr("10.100.1.1,10.100.2.2,10.100.1.2"));
}

TEST_F(PathVectorLab, SettingsThatCannotApplyAreRefusedWithTheirLine) {
  const auto error = [](const std::string& node) {
    return error_of([&] { read("links = [{ between = ['a', 'b'] }]\nnodes.a = " + node); });
  };
  EXPECT_THAT(error("{ routing = 'pathvector', kind = 'bird' }"),
              HasSubstr("lab.toml:2: only a node of kind vnet"));
  EXPECT_THAT(error("{ routing = 'pathvector', rip.auth = 'md5' }"),
              HasSubstr("lab.toml:2: rip applies to"));
  EXPECT_THAT(error("{ pathvector.update = '1s' }"),
              HasSubstr("lab.toml:2: pathvector applies to"));
  EXPECT_THAT(error("{ routing = 'pathvector', pathvector = { update = '1s', timeout = '1s' } }"),
              HasSubstr("lab.toml:2: timeout must be at least twice update"));
}

}  // namespace
}  // namespace vnet::pathvector
