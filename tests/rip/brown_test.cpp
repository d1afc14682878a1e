#include "formats/lnx_format.hpp"
#include "rip/brown_speaker.hpp"
#include "support/test_network.hpp"

namespace vnet::rip {
namespace {

/// The middle node of three, as its .lnx file makes it. The test plays .1 on link 0 and .4 on
/// link 1.
class Brown : public testing::Test {
 protected:
  void start(const std::string& text) {
    const LnxFile lnx = read_lnx_file({"B.lnx", text});
    node.emplace(lnx.node_config({}), Journal{}, random);
    for (const LnxFile::Link& link : lnx.links) node->stage_interface(link.state(), now);
    for (const LnxFile::Link& link : lnx.links) node->handle_interface(link.state(), now);
    sent = {};
    run_for(1ms);
  }
  void SetUp() override {
    start("localhost 1\nlocalhost 2 192.168.0.2 192.168.0.1\nlocalhost 3 192.168.0.3 192.168.0.4");
  }

  void run_for(Duration time) {
    for (const TimePoint end = now + time; now < end;
         now = std::clamp(node->next_deadline(), now, end)) {
      node->handle_timeout(now);
      node->flush(
          [&](InterfaceId link, std::span<const ByteView> frames) {
            for (const ByteView frame : frames)
              sent.at(index_of(link)).push_back({now, index_of(link), "", to_bytes(frame)});
          },
          now);
    }
  }
  void receive(std::uint16_t link, const Ipv4Header& header, const Bytes& payload) {
    Bytes frame =
        frame_of({node->ip().link().interface(InterfaceId{link}).mac, {}, EtherType::ipv4},
                 packet_of(header, payload));
    sent = {};
    node->handle_frames(InterfaceId{link}, std::array{MutableBytes(frame)}, now);
    run_for(20ms);
  }
  void hear(const std::string& digits, const char* source = "192.168.0.1") {
    receive(0, {.protocol = brown_protocol, .source = ip(source), .destination = ip("192.168.0.2")},
            hex(digits));
  }
  /// "?" for a request, or else "LAST_OCTET=COST ...".
  std::vector<std::string> told(std::size_t link) {
    std::vector<std::string> lines;
    for (const Captured& one : sent.at(link)) {
      const BrownPacket packet = BrownPacket::parse(one.payload()).value();
      std::vector<std::string> words;
      for (const BrownEntry& entry : packet.entries)
        words.push_back(fmt::format("{}={}", entry.address.bits() & 255, entry.cost));
      lines.push_back(packet.is_request ? "?" : join(words, " "));
    }
    return lines;
  }
  std::optional<Route> route(const char* address) { return node->ip().rib().lookup(ip(address)); }

  SeededRandom random{1};
  TimePoint now;
  std::optional<Node> node;
  std::array<std::vector<Captured>, 2> sent;
};

TEST_F(Brown, ItsPacketsAreThoseOfTheCourse) {
  EXPECT_EQ(to_bytes(sent[0].at(0).packet()),
            hex("45000018 00000000 10c828cb c0a80002 c0a80001 00010000"));
  EXPECT_EQ(to_bytes(sent[0].at(1).packet()),
            hex("45000030 00000000 10c828b3 c0a80002 c0a80001 00020002"
                "00000000 c0a80002 ffffffff 00000000 c0a80003 ffffffff"));
  hear("0002 0001 00000000 c0a80001 ffffffff");
  node->ip().send({ip("192.168.0.1"), 0}, bytes_of("hello"), now);
  run_for(1ms);
  EXPECT_EQ(to_bytes(sent[0].back().packet()),
            hex("45000019 00000000 10002992 c0a80002 c0a80001 68656c6c 6f"));
}

TEST_F(Brown, TriggeredUpdatesArePartialAndPoisonedAndPeriodicOnesWhole) {
  hear("0002 0001 00000002 c0a80009 ffffffff");
  EXPECT_THAT(told(0), ElementsAre("9=16"));
  EXPECT_THAT(told(1), ElementsAre("9=3"));
  sent = {};
  run_for(11950ms);
  EXPECT_THAT(told(1), ElementsAre("2=0 3=0 9=3", "2=0 3=0 9=3"));
  EXPECT_EQ(sent[1][0].at, TimePoint{5s});
  EXPECT_EQ(sent[1][1].at, TimePoint{10s});
  ASSERT_NE(route("192.168.0.9"), std::nullopt);
  run_for(200ms);
  EXPECT_EQ(route("192.168.0.9"), std::nullopt);
  EXPECT_EQ(told(1).at(2), "9=16");
  hear("0001 0000");
  EXPECT_THAT(told(0), ElementsAre("2=0 3=0 9=16"));
}

TEST_F(Brown, ItBearsWithTheCoursesPrograms) {
  InterfaceState second = node->ip().link().interfaces()[1];
  second.up = false;
  node->handle_interface(second, now);
  hear(
      "0002 0007 00000000 c0a80009 00000000  00000000 c0a80002 ffffffff  00000000 c0a80003 ffffffff"
      "0000000e c0a8000a ffffffff  0000000f c0a8000b ffffffff  ffffffff c0a8000c ffffffff  "
      "00000001 0a000001 ffffff00  0000");
  EXPECT_EQ(route("192.168.0.9")->prefix, prefix("192.168.0.9/32"));
  EXPECT_EQ(route("192.168.0.2")->source, &connected_source);
  EXPECT_EQ(route("192.168.0.10")->metric, 15);
  EXPECT_EQ(route("10.0.0.7")->prefix, prefix("10.0.0.0/24"));
  for (const char* unreachable : {"192.168.0.3", "192.168.0.11", "192.168.0.12"})
    EXPECT_EQ(route(unreachable), std::nullopt) << unreachable;
}

TEST_F(Brown, ALostRouteIsNotTakenBackFromAnAnswerWithoutSplitHorizon) {
  hear("0002 0001 00000000 c0a80001 ffffffff");
  receive(
      1,
      {.protocol = brown_protocol, .source = ip("192.168.0.4"), .destination = ip("192.168.0.3")},
      hex("0002 0001 00000000 c0a80004 ffffffff"));
  InterfaceState second = node->ip().link().interfaces()[1];
  second.up = false;
  node->handle_interface(second, now);
  run_for(5ms);
  ASSERT_THAT(told(0), Contains("?"));
  hear(
      "0002 0003 00000000 c0a80001 ffffffff 00000002 c0a80004 ffffffff 00000001 c0a80002 ffffffff");
  EXPECT_EQ(route("192.168.0.4"), std::nullopt);
  hear(
      "0002 0003 00000000 c0a80001 ffffffff 00000002 c0a80004 ffffffff 00000010 c0a80002 ffffffff");
  EXPECT_NE(route("192.168.0.4"), std::nullopt)
      << "with poisoned reverse, it is the peer's own way";
}

TEST(BrownNetwork, ALeafTakesALongerRouteFromAPeriodicUpdate) {
  Topology topology = topology_of("a-b b-c b-d d-e e-c c-x", {{"--rip-dialect", {"brown"}}});
  options_of(topology, "b").set("--rip-triggered", "off");
  TestNetwork net(topology);
  const Ipv4Address far = ip("10.0.6.2");
  net.start_all();
  net.set_carrier("b", "d", false);
  net.run_for(12s);
  net.set_carrier("b", "c", false);
  ASSERT_TRUE(net.run_until([&] { return !net.route("a", far); }, 6s));
  net.set_carrier("b", "d", true);
  ASSERT_TRUE(net.run_until([&] { return net.route("b", far).has_value(); }, 10s));
  EXPECT_TRUE(net.run_until([&] { return net.route("a", far).has_value(); }, 6s));
}

TEST_F(Brown, BadPacketsAreCounted) {
  for (const char* bad :
       {"", "0002", "0003 0000", "0002 0001 00000000", "0001 0001 00000000 c0a80009 ffffffff"})
    hear(bad);
  hear("0002 0002 00000000 c0a80009 ff00ffff  00000000 7f000001 ffffffff");
  hear("0002 0001 00000000 c0a80009 ffffffff", "192.168.0.4");
  EXPECT_EQ(node->journal().drops(DropReason::rip_malformed), 5);
  EXPECT_EQ(node->journal().drops(DropReason::rip_bad_entry), 2);
  EXPECT_EQ(node->journal().drops(DropReason::rip_not_neighbor), 1);
  EXPECT_EQ(node->ip().rib().size(), 2);
}

TEST_F(Brown, ALargeTableGoesInPacketsOf64) {
  std::string entries = "0002 0064";
  for (int route = 0; route < 100; ++route)
    entries += fmt::format("00000001 0a0000{:02x} ffffffff", route);
  hear(entries);
  ASSERT_THAT(sent[1], SizeIs(2));
  EXPECT_EQ(load_be16(sent[1][0].payload(), 2), 64);
  EXPECT_EQ(load_be16(sent[1][1].payload(), 2), 36);
}

TEST_F(Brown, IcmpErrorsGoOnlyToThoseWhoSentIcmp) {
  hear("0002 0002 00000000 c0a80001 ffffffff 00000000 c0a80009 ffffffff");
  Ipv4Header dying{.ttl = 1, .source = ip("192.168.0.1"), .destination = ip("192.168.0.9")};
  receive(1, dying, Bytes(8));
  EXPECT_THAT(sent[0], IsEmpty());
  dying.protocol = ip_protocol::icmp;
  receive(1, dying, encode_echo_request(0, 0));
  const Captured& error = sent[0].at(0);
  EXPECT_EQ(error.header().source, ip("192.168.0.2"));
  EXPECT_THAT(error.icmp().body, SizeIs(28));
  EXPECT_TRUE(IcmpMessage::parse(error.payload().first(8)))
      << "the checksum also holds for the header alone";
}

TEST_F(Brown, AnIcmpChecksumMayCoverOnlyTheHeader) {
  hear("0002 0001 00000000 c0a80001 ffffffff");
  const Ipv4Header header{
      .protocol = ip_protocol::icmp, .source = ip("192.168.0.1"), .destination = ip("192.168.0.2")};
  receive(0, header, hex("0800f7ff 00000000 1234"));
  EXPECT_EQ(to_bytes(sent[0].at(0).icmp().body), hex("1234"));
  receive(0, header, hex("0800f7fe 00000000 1234"));
  EXPECT_EQ(node->journal().drops(DropReason::icmp_malformed), 1);
}

TEST_F(Brown, OnASubnetOnlyTheNamedRoutersAreTold) {
  start(
      "interface if0 10.0.0.1/24 localhost:1\nneighbor 10.0.0.2 at localhost:2 via if0\nneighbor "
      "10.0.0.3 at localhost:3 via if0\n"
      "routing rip\nrip advertise-to 10.0.0.3\nrip periodic-update-rate 100");
  EXPECT_EQ(told(0).at(0), "?");
  sent = {};
  run_for(250ms);
  EXPECT_THAT(told(0), ElementsAre("0=0", "0=0"));
  for (const Captured& one : sent[0]) EXPECT_EQ(one.header().destination, ip("10.0.0.3"));
  node->ip().send({ip("10.0.0.9"), 0}, {}, now);
  EXPECT_EQ(node->journal().drops(DropReason::udp_link_no_neighbor), 1);
}

TEST(BrownNetwork, ItRoutesOnEthernetTooAndHealsWithoutWaitingForAnUpdate) {
  TestNetwork net(topology_of("a-b b-c c-d d-e e-a b-x", {{"--rip-dialect", {"brown"}}}));
  net.start_all();
  net.run_for(1s);
  net.set_carrier("a", "b", false);
  net.run_for(50ms);
  EXPECT_THAT(net.path("a", ip("10.0.6.2")), ElementsAre("a", "e", "d", "c", "b", "x"));
}

}  // namespace
}  // namespace vnet::rip
