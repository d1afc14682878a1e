#include "support/test_network.hpp"

namespace vnet {
namespace {

using Operation = ArpPacket::Operation;
constexpr MacAddress stranger{{2, 9, 9, 9, 9, 9}};

/// The router r runs; the test plays a (10.0.1.1) and b (10.0.2.2).
class ArpTest : public testing::Test {
 protected:
  void SetUp() override {
    net.start("r");
    net.introduce("a", "r");
  }

  void forward_to(Ipv4Address destination, std::size_t size = 8, std::uint8_t mark = 0) {
    const Bytes packet = packet_of(
        {.protocol = 99, .source = ip("10.0.1.1"), .destination = destination}, Bytes(size, mark));
    net.inject("a", "r",
               frame_of({net.interface("r", "a").mac, stranger, EtherType::ipv4}, packet));
    net.run_for(10us);
  }
  void b_replies(const MacAddress& mac = stranger) {
    net.send_arp("b", "r", {Operation::reply, mac, ip("10.0.2.2"), {}, ip("10.0.2.1")});
  }
  void widen_subnet_of_b() {
    InterfaceState wide = net.interface("r", "b");
    wide.addresses = {{ip("10.2.0.1"), 16}, {ip("10.0.2.1"), 24}};
    net.node("r").handle_interface(wide, net.now());
  }
  const auto& neighbors() { return net.node("r").ip().link().arp().neighbors(); }

  TestNetwork net{topology_of("a-r r-b", {{"--no-rip", {""}}, {"--no-discovery", {""}}})};
};

TEST_F(ArpTest, AnswersARequestByteForByte) {
  net.send_arp("a", "r", {Operation::request, stranger, ip("10.0.1.7"), {}, ip("10.0.1.2")});
  ASSERT_THAT(net.captured, SizeIs(1));
  EXPECT_EQ(net.captured[0].frame, hex("020909090909 02000a000102 0806 0001 0800 06 04 0002"
                                       "02000a000102 0a000102 020909090909 0a000107"
                                       "000000000000000000000000000000000000"));
}

TEST_F(ArpTest, HoldsPacketsInOrderAndAsksFromTheOutgoingAddress) {
  forward_to(ip("10.0.2.2"), 8, 1);
  forward_to(ip("10.0.2.2"), 8, 2);
  ASSERT_THAT(net.captured, SizeIs(1));
  EXPECT_EQ(net.captured[0].arp().sender, ip("10.0.2.1"));
  b_replies();
  const auto sent = net.ip_from("r", 99);
  ASSERT_THAT(sent, SizeIs(2));
  EXPECT_EQ(sent[0].ethernet().destination, stranger);
  EXPECT_EQ(sent[0].payload()[0], 1);
  EXPECT_EQ(sent[1].payload()[0], 2);
}

TEST_F(ArpTest, AsksThreeTimesASecondApartThenReportsHostUnreachable) {
  forward_to(ip("10.0.2.2"));
  net.run_for(10s);
  const auto requests = net.arp_from("r");
  ASSERT_THAT(requests, SizeIs(3));
  EXPECT_EQ(requests[2].at - requests[0].at, 2s);
  const auto errors = net.ip_from("r", ip_protocol::icmp);
  ASSERT_THAT(errors, SizeIs(1));
  EXPECT_EQ(errors[0].icmp().type, IcmpType::unreachable);
  EXPECT_EQ(errors[0].icmp().code, 1);
  EXPECT_EQ(net.drops("r", DropReason::arp_unanswered), 1);
}

TEST_F(ArpTest, AFullQueueKeepsTheLatestPackets) {
  for (int mark = 0; mark < 250; ++mark) {
    forward_to(ip("10.0.2.2"), 1480, static_cast<std::uint8_t>(mark));
  }
  b_replies();
  const auto sent = net.ip_from("r", 99);
  ASSERT_THAT(sent, SizeIs(Arp::max_waiting_per_neighbor / 1500));
  EXPECT_EQ(sent.back().payload()[0], 249);
  EXPECT_EQ(net.drops("r", DropReason::arp_queue_full), 250 - sent.size());
}

TEST_F(ArpTest, AStaleEntryIsUsedWhileItIsCheckedAndFollowsANewMac) {
  net.introduce("b", "r");
  net.run_for(Arp::reachable_time);
  forward_to(ip("10.0.2.2"));
  EXPECT_THAT(net.ip_from("r", 99), SizeIs(1));
  net.run_for(1s);
  const auto requests = net.arp_from("r");
  ASSERT_THAT(requests, SizeIs(2));
  EXPECT_EQ(requests[0].ethernet().destination, net.interface("b", "r").mac);
  EXPECT_EQ(requests[1].ethernet().destination, MacAddress::broadcast());
  b_replies();
  forward_to(ip("10.0.2.2"));
  EXPECT_EQ(net.captured.back().ethernet().destination, stranger);
}

TEST_F(ArpTest, AnIdleEntryAgesOutWithoutTraffic) {
  net.run_for(Arp::entry_lifetime - 1s);
  EXPECT_THAT(neighbors(), SizeIs(1));
  net.run_for(2s);
  EXPECT_THAT(neighbors(), IsEmpty());
  EXPECT_THAT(net.captured, IsEmpty());
}

TEST_F(ArpTest, OtherStationsTalkUpdatesEntriesButAddsNone) {
  net.send_arp("a", "r", {Operation::request, stranger, ip("10.0.1.8"), {}, ip("10.0.1.9")});
  net.send_arp("a", "r", {Operation::request, stranger, ip("10.0.1.1"), {}, ip("10.0.1.1")});
  ASSERT_THAT(neighbors(), SizeIs(1));
  EXPECT_EQ(neighbors().begin()->second.mac, stranger);
  EXPECT_EQ(net.drops("r", DropReason::arp_not_for_us), 1);
  EXPECT_THAT(net.captured, IsEmpty());
}

TEST_F(ArpTest, AScanOfDeadAddressesNeitherEvictsNorStarvesALiveOne) {
  widen_subnet_of_b();
  for (std::uint32_t host = 2; host < 2 * Arp::max_neighbors; ++host) {
    forward_to(Ipv4Address{ip("10.2.0.0").bits() + host}, 1480);
    if (host == 3000) forward_to(ip("10.0.2.2"));
    if (host == 3100) b_replies();
  }
  EXPECT_THAT(neighbors(), SizeIs(Arp::max_neighbors));
  forward_to(ip("10.0.2.2"));
  EXPECT_THAT(net.ip_from("r", 99), SizeIs(2));
}

TEST_F(ArpTest, BelievesNeitherAGroupAddressNorAClaimToItsOwn) {
  b_replies(MacAddress::broadcast());
  net.send_arp("b", "r", {Operation::request, stranger, ip("10.0.2.1"), {}, ip("10.0.2.1")});
  EXPECT_THAT(neighbors(), SizeIs(1));
  EXPECT_EQ(net.drops("r", DropReason::arp_malformed), 1);
  EXPECT_EQ(net.drops("r", DropReason::arp_address_conflict), 1);
}

TEST_F(ArpTest, CarrierLossDropsWhatWaitsAndReturnIsAnnounced) {
  forward_to(ip("10.0.2.2"));
  net.set_carrier("r", "b", false);
  EXPECT_EQ(net.drops("r", DropReason::link_down), 1);
  net.captured.clear();
  net.set_carrier("r", "b", true);
  net.run_for(5s);
  ASSERT_THAT(net.captured, SizeIs(1));
  EXPECT_EQ(net.captured[0].arp().target, ip("10.0.2.1"));
}

TEST_F(ArpTest, EachUnwantedFrameIsCountedByReason) {
  const MacAddress own = net.interface("r", "a").mac;
  const std::vector<std::pair<DropReason, Bytes>> cases{
      {DropReason::frame_too_short, Bytes(13)},
      {DropReason::other_station, frame_of({stranger, own, EtherType::ipv4}, Bytes(46))},
      {DropReason::frame_too_long, frame_of({own, stranger, EtherType::ipv4}, Bytes(1501))},
      {DropReason::unknown_ethertype, frame_of({own, stranger, EtherType{0x86dd}}, Bytes(46))},
      {DropReason::bad_source_mac, frame_of({own, MacAddress::broadcast(), {}}, Bytes(46))}};
  for (const auto& [reason, frame] : cases) {
    net.send_frame("a", "r", frame);
    EXPECT_EQ(net.drops("r", reason), 1) << reason;
  }
  EXPECT_THAT(net.captured, IsEmpty());
}

TEST(ArpFormat, OtherHardwareProtocolsAndOperationsAreRefused) {
  const Bytes good = ArpPacket{ArpPacket::Operation::request, {{2, 0, 0, 0, 0, 1}}}.encode();
  EXPECT_TRUE(ArpPacket::parse(good));
  for (std::size_t at = 0; at < 8; ++at) {
    Bytes other = good;
    other[at] ^= 2;
    EXPECT_EQ(reason_of(ArpPacket::parse(other)), DropReason::arp_malformed) << at;
  }
}

}  // namespace
}  // namespace vnet
