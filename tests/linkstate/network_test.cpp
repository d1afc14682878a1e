#include "linkstate/speaker.hpp"
#include "support/chaos.hpp"

namespace vnet::linkstate {
namespace {

const Arguments::Values routes_by_state{{"--routing", {"linkstate"}}};

TEST(LinkStateProperty, FailuresRestartsAndLossEndOnTheTrueShortestPaths) {
  for (std::uint64_t seed = 1; seed <= seed_count(80); ++seed) {
    Arguments::Values options = routes_by_state;
    if (seed % 3 == 0) options["--no-bfd"] = {""};
    Chaos chaos(seed, options);
    chaos.shake([&](Duration time) { chaos.net().run_for(time); });
    chaos.net().run_for(12s);
    ASSERT_EQ(chaos.wrong_route(), "") << "seed " << seed;
  }
}

TEST(LinkStateProperty, CarrierChangesSettleLongBeforeAHello) {
  for (std::uint64_t seed = 1; seed <= seed_count(60); ++seed) {
    Chaos chaos(seed, routes_by_state);
    for (int change = 0; change < 8; ++change) {
      chaos.net().run_for(chaos.random().between(20ms, 50ms));
      chaos.toggle(&LinkState::down);
    }
    chaos.net().run_for(100ms);
    ASSERT_EQ(chaos.wrong_route(), "") << "seed " << seed;
  }
}

TEST(LinkStateNetwork, ParallelLinksAGoodbyeAndALongLine) {
  std::string links = "1-2 ";
  for (int node = 2; node < 40; ++node) links += fmt::format("{}-{} ", node, node + 1);
  Topology topology = topology_of(links + "2-1", routes_by_state);
  topology.links.back().ends[0].device = topology.links.back().ends[1].device = "second";
  options_of(topology, "1").add("--cost", "1-2=5");
  TestNetwork net(topology);
  net.start_all();
  net.run_for(500ms);
  EXPECT_EQ(net.route("1", ip("10.0.39.2"))->gateway, ip("10.0.40.1"));
  EXPECT_EQ(net.route("1", ip("10.0.39.2"))->metric, 39);
  net.stop("20");
  net.run_for(50ms);
  EXPECT_FALSE(net.route("1", ip("10.0.39.2")));
}

/// The router r runs; the test plays a, whose id is 7.
class LinkStateSpeaker : public testing::Test {
 protected:
  LinkStateSpeaker() {
    net.start("r");
    net.introduce("a", "r");
  }
  void send(const Bytes& message, Ipv4Address source = {10, 0, 1, 1}) {
    net.send_packet(
        "a", "r",
        packet_of({.protocol = ip_protocol::udp, .source = source, .destination = hello_group},
                  UdpSegment{udp_port, udp_port, message}.encode(source, hello_group)));
  }

  TestNetwork net{topology_of("a-r", {{"--routing", {"linkstate"}}, {"--no-bfd", {""}}})};
};

TEST_F(LinkStateSpeaker, ThePacketsAreAsDocumented) {
  send(
      hex("01 00 ff 00 00000007 00000001  00000007 00000003  0001 0002  0a000102 0000 0001  "
          "ac100000 0c 00 0005  ac100001 0c 00 0005"));
  net.run_for(20ms);
  EXPECT_EQ(net.route("r", ip("172.16.0.1"))->metric, 6);
  EXPECT_EQ(net.drops("r", DropReason::linkstate_bad_entry), 1);
  const std::vector<Captured> sent = net.ip_from("r", ip_protocol::udp);
  const auto without_session = [](const Captured& one) {
    return to_hex(one.payload().subspan(8, 8)) + ' ' + to_hex(one.payload().subspan(20));
  };
  EXPECT_EQ(without_session(sent.front()), "010100010a000102 0000000700000003");
  EXPECT_EQ(without_session(sent.back()),
            "0100ff010a000102 0a000102000000020001000100000007000000010a00010018000001");
  net.run_for(8s);
  EXPECT_FALSE(net.route("r", ip("172.16.0.1")));
}

/// Routers 7 and 8 in a line behind r, in one packet.
const char* const two_lsas =
    "01 06 00 01 00000007 00000001"
    "ff000000 00000007 00000003 0002 0000  0a000102 0000 0001  00000008 0000 0002"
    "fe000000 00000008 00000004 0001 0001  00000007 0000 0001  ac100000 0c 00 0005";

TEST_F(LinkStateSpeaker, ABundleIsLearnedAndAcknowledgedInOne) {
  send(hex(two_lsas));
  net.run_for(20ms);
  EXPECT_EQ(net.route("r", ip("172.16.0.1"))->metric, 8);
  const Captured first = net.ip_from("r", ip_protocol::udp).front();
  const ByteView ack = first.payload().subspan(8);
  EXPECT_EQ(to_hex(ack.first(8)), "010700010a000102");
  EXPECT_EQ(to_hex(ack.subspan(12)), "00000007000000030000000800000004");
}

TEST_F(LinkStateSpeaker, OnlyANeighborThatTakesBundlesGetsThem) {
  send(hex(two_lsas));
  net.run_for(20ms);
  const auto types_after_restart = [&](std::uint32_t session, bool takes_bundles) {
    net.captured.clear();
    send(Packet{Packet::Type::hello, 7, session, {}, takes_bundles}.encode());
    net.run_for(20ms);
    std::vector<int> types;
    for (const Captured& one : net.ip_from("r", ip_protocol::udp))
      types.push_back(one.payload()[9]);
    return types;
  };
  EXPECT_EQ(types_after_restart(2, false), (std::vector{0, 0, 0}));
  EXPECT_EQ(types_after_restart(3, true), std::vector{6});
}

TEST(LinkStateNetwork, BundlesFitTheLinkAndBringALargeDatabase) {
  std::string links;
  for (int node = 1; node < 120; ++node)
    links += fmt::format("{}-{} ", (node - 1) / 2 + 200, node + 200);
  Topology topology = topology_of(links + "1-200", routes_by_state);
  topology.links.back().mtu = 300;
  TestNetwork net(topology);
  for (const Topology::Node& node : topology.nodes) {
    if (node.name != "1") net.start(node.name);
  }
  net.run_for(500ms);
  const std::uint64_t before = net.node("200").routing_messages_sent();
  net.start("1");
  net.run_for(100ms);
  EXPECT_EQ(net.node("1").ip().rib().size(), topology.links.size());
  EXPECT_EQ(net.node("200").ip().counters().fragmented, 0);
  EXPECT_LT(net.node("200").routing_messages_sent() - before, topology.nodes.size() / 2);
}

TEST_F(LinkStateSpeaker, BadPacketsAreCounted) {
  for (const char* bad :
       {"", "02020000 00000007 00000001", "01060000 00000007 00000001",
        "01080000 00000007 00000001", "01070000 00000007 00000001 00000007 00000001 00000008",
        "01020000 00000007 00000001 00", "0100ff00 00000007 00000001 00000007 00000001 ffffffff"})
    send(hex(bad));
  send(Packet{Packet::Type::hello, 7}.encode(), ip("10.9.9.9"));
  send(Packet{Packet::Type::hello, ip("10.0.1.2").bits()}.encode());
  EXPECT_EQ(net.drops("r", DropReason::linkstate_malformed), 7);
  EXPECT_EQ(net.drops("r", DropReason::linkstate_not_neighbor), 1);
  EXPECT_EQ(net.drops("r", DropReason::linkstate_id_conflict), 1);
}

}  // namespace
}  // namespace vnet::linkstate
