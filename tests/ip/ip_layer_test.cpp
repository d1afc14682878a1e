#include "ip/checksum.hpp"
#include "ip/icmp.hpp"
#include "support/router_test.hpp"

namespace vnet {
namespace {

TEST(Ipv4Header, MatchesAKnownPacket) {
  const Bytes known = hex("45000019 00000000 10002992 c0a80002 c0a80001 68656c6c 6f");
  EXPECT_EQ(packet_of({.ttl = 16, .source = ip("192.168.0.2"), .destination = ip("192.168.0.1")},
                      bytes_of("hello")),
            known);
}

TEST(Ipv4Header, DecrementingTheTtlGivesTheChecksumOfAFreshHeader) {
  for (std::uint32_t id = 0; id <= 0xffff; ++id) {
    Ipv4Header header{.identification = static_cast<std::uint16_t>(id)};
    Bytes packet = packet_of(header, {});
    decrement_ttl(packet);
    --header.ttl;
    ASSERT_EQ(packet, packet_of(header, {}));
  }
}

TEST_F(Router, ForwardsWithOnlyTheTtlAndChecksumChanged) {
  const Bytes options = hex("94040000");
  Ipv4Header header{.tos = 0x2e,
                    .identification = 77,
                    .ttl = 2,
                    .protocol = 99,
                    .source = address_of_a,
                    .destination = ip("172.16.5.5"),
                    .options = options};
  a_sends(header);
  header.ttl = 1;
  ASSERT_THAT(net.captured, SizeIs(1));
  EXPECT_EQ(to_bytes(net.captured[0].packet()), packet_of(header, Bytes(8)));
  EXPECT_EQ(net.captured[0].ethernet().destination, net.interface("b", "r").mac);
}

TEST_F(Router, AStaticRouteLastsAsLongAsItsLink) {
  net.set_carrier("r", "b", false);
  EXPECT_FALSE(net.route("r", ip("172.16.5.5")));
  net.set_carrier("r", "b", true);
  EXPECT_EQ(net.route("r", ip("172.16.5.5"))->gateway, address_of_b);
}

TEST_F(Router, EchoesFromTheAddressAskedEvenAtTtlOne) {
  const Bytes data = hex("010203");
  a_sends({.ttl = 1, .protocol = ip_protocol::icmp, .destination = far_side},
          IcmpMessage{IcmpType::echo_request, 0, 0x12340001, data}.encode());
  ASSERT_THAT(icmp(), ElementsAre("0/0 from 10.0.2.1"));
  EXPECT_EQ(to_bytes(net.captured[0].payload()), hex("0000 e9c8 1234 0001 010203"));
}

TEST_F(Router, TimeExceededQuotesThePacketAsItCame) {
  for (const std::uint8_t ttl : Bytes{0, 1}) {
    a_sends({.ttl = ttl, .destination = address_of_b});
    ASSERT_THAT(icmp(), ElementsAre("11/0 from 10.0.1.2"));
    EXPECT_EQ(to_bytes(net.captured[0].icmp().body), last_sent);
  }
  EXPECT_EQ(net.drops("r", DropReason::ttl_exceeded), 2);
}

TEST_F(Router, SaysWhichThingIsUnreachable) {
  a_sends({.destination = ip("10.9.9.9")});
  EXPECT_THAT(icmp(), ElementsAre("3/0 from 10.0.1.2"));
  a_sends({.protocol = 99, .destination = far_side});
  EXPECT_THAT(icmp(), ElementsAre("3/2 from 10.0.2.1"));
  a_sends({.protocol = ip_protocol::udp, .destination = far_side},
          UdpSegment{1, 2, {}}.encode(address_of_a, far_side));
  EXPECT_THAT(icmp(), ElementsAre("3/3 from 10.0.2.1"));
}

TEST_F(Router, FragmentationNeededCarriesTheMtuAndStaysSmall) {
  a_sends({.dont_fragment = true, .destination = address_of_b}, Bytes(981));
  ASSERT_THAT(icmp(), ElementsAre("3/4 from 10.0.1.2"));
  EXPECT_EQ(net.captured[0].icmp().parameter, 1000);
  EXPECT_EQ(net.captured[0].header().total_size(), 576);
}

TEST_F(Router, AnIncompleteDatagramTimesOut) {
  a_sends({.more_fragments = true, .destination = near_side});
  net.run_for(Reassembler::timeout - 1s);
  net.introduce("a", "r");
  net.run_for(1s);
  EXPECT_THAT(icmp(), ElementsAre("11/1 from 10.0.1.2"));
}

TEST_F(Router, SendsNoErrorAboutAnErrorALaterFragmentOrABroadcast) {
  a_sends({.ttl = 1, .protocol = ip_protocol::icmp, .destination = address_of_b},
          IcmpMessage{IcmpType::unreachable}.encode());
  EXPECT_THAT(net.captured, IsEmpty());
  a_sends({.fragment_offset = 8, .ttl = 1, .destination = address_of_b});
  EXPECT_THAT(net.captured, IsEmpty());
  for (const char* group : {"10.0.1.255", "255.255.255.255", "224.0.0.1"}) {
    a_sends({.protocol = 99, .destination = ip(group)});
    EXPECT_THAT(net.captured, IsEmpty());
  }
  EXPECT_EQ(net.drops("r", DropReason::unknown_protocol), 3);
}

TEST_F(Router, LimitsTheRateOfErrors) {
  const Bytes frame =
      frame_of({net.interface("r", "a").mac, {}, EtherType::ipv4},
               packet_of({.source = address_of_a, .destination = ip("9.9.9.9")}, {}));
  for (int i = 0; i < 500; ++i) net.inject("a", "r", frame);
  net.run_for(1ms);
  EXPECT_THAT(icmp(), SizeIs(100));
  EXPECT_EQ(net.drops("r", DropReason::icmp_rate_limited), 400);
}

TEST_F(Router, DropsWhatNoRouterMayForward) {
  for (const char* source :
       {"127.0.0.1", "224.0.0.5", "255.255.255.255", "10.0.1.255", "10.0.1.0", "0.0.0.9"}) {
    a_sends({.ttl = 1, .source = ip(source), .destination = address_of_b});
    EXPECT_THAT(net.captured, IsEmpty());
  }
  EXPECT_EQ(net.drops("r", DropReason::ip_bad_source), 6);
  for (const char* destination : {"127.0.0.1", "0.0.0.1", "240.0.0.1", "10.0.2.255", "10.0.2.0"}) {
    a_sends({.destination = ip(destination)});
    EXPECT_THAT(net.captured, IsEmpty());
  }
  EXPECT_EQ(net.drops("r", DropReason::ip_bad_destination), 5);
  a_sends({.destination = ip("239.1.1.1")});
  EXPECT_EQ(net.drops("r", DropReason::ip_not_subscribed), 1);
  net.send_frame("a", "r",
                 frame_of({MacAddress::broadcast(), {}, EtherType::ipv4},
                          packet_of({.source = address_of_a, .destination = address_of_b}, {})));
  EXPECT_EQ(net.drops("r", DropReason::ip_in_link_broadcast), 1);
  EXPECT_THAT(net.captured, IsEmpty());
}

TEST_F(Router, DropsDamagedPackets) {
  Bytes packet = packet_of({.source = address_of_a, .destination = address_of_b}, Bytes(40));
  net.send_packet("a", "r", ByteView(packet).first(59));
  for (const auto& [at, value] :
       {std::pair<std::size_t, std::uint8_t>{0, 0x65}, {0, 0x44}, {3, 19}}) {
    Bytes broken = packet;
    broken[at] = value;
    store_be16(broken, 10, 0);
    store_be16(broken, 10, checksum_of(ByteView(broken).first(20)));
    net.send_packet("a", "r", broken);
  }
  EXPECT_EQ(net.drops("r", DropReason::ip_malformed), 4);
  packet[10] ^= 1;
  net.send_packet("a", "r", packet);
  EXPECT_EQ(net.drops("r", DropReason::ip_bad_checksum), 1);
  a_sends({.protocol = ip_protocol::udp, .destination = near_side}, hex("0001 0002 0008 1234"));
  a_sends({.protocol = ip_protocol::udp, .destination = near_side}, hex("0001 0002 0009 0000"));
  EXPECT_EQ(net.drops("r", DropReason::udp_malformed), 2);
  a_sends({.protocol = ip_protocol::icmp, .destination = near_side}, hex("0800 0000 0000 0000"));
  EXPECT_EQ(net.drops("r", DropReason::icmp_malformed), 1);
  EXPECT_THAT(net.captured, IsEmpty());
}

TEST_F(Router, FinishesAnOffloadedChecksumButRepairsNoOther) {
  const Bytes good = UdpSegment{1, 2, bytes_of("data")}.encode(address_of_a, address_of_b);
  Bytes sent = good;
  const Checksum pseudo =
      Checksum::pseudo_header(address_of_a, address_of_b, ip_protocol::udp, sent.size());
  store_be16(sent, 6, pseudo.finish() ^ 0xffff);
  a_sends({.protocol = ip_protocol::udp, .destination = address_of_b}, sent);
  EXPECT_EQ(to_bytes(net.captured.at(0).payload()), good);
  sent[7] ^= 1;
  a_sends({.protocol = ip_protocol::udp, .destination = address_of_b}, sent);
  EXPECT_EQ(to_bytes(net.captured.at(0).payload()), sent);
}

TEST(Udp, AChecksumOfZeroIsSentAsAllOnes) {
  const Bytes cancelling =
      to_bytes(ByteView(UdpSegment{1, 2, Bytes(2)}.encode({}, {})).subspan(6, 2));
  EXPECT_EQ(load_be16(UdpSegment{1, 2, cancelling}.encode({}, {}), 6), 0xffff);
}

TEST_F(Router, PassesOnFragmentsAndTheReservedFlagAsTheyCome) {
  a_sends({.reserved_flag = true, .more_fragments = true, .destination = ip("172.16.255.255")},
          Bytes(1200));
  ASSERT_THAT(net.captured, SizeIs(2));
  for (const Captured& piece : net.captured)
    EXPECT_TRUE(piece.header().reserved_flag && piece.header().more_fragments);
}

TEST_F(Router, RedirectsOnlyANeighbourToANeighbourAndStillForwards) {
  const auto b_sends = [&](const char* source, const Bytes& options = {}) {
    net.captured.clear();
    net.send_packet(
        "b", "r",
        packet_of({.source = ip(source), .destination = ip("172.16.0.1"), .options = options}, {}));
    EXPECT_THAT(net.ip_from("r", 0), SizeIs(1));
  };
  net.send_arp("b", "r",
               {ArpPacket::Operation::request, {{2, 0, 0, 0, 0, 9}}, ip("10.0.2.9"), {}, far_side});
  b_sends("10.0.2.9");
  ASSERT_THAT(icmp(), ElementsAre("5/1 from 10.0.2.1"));
  EXPECT_EQ(net.captured[0].icmp().parameter, address_of_b.bits());
  b_sends("172.17.0.1");
  EXPECT_THAT(icmp(), IsEmpty());
  b_sends("10.0.2.9", hex("830704 ac100002 00"));
  EXPECT_THAT(icmp(), IsEmpty());
}

TEST_F(Router, HeedsNoRedirectMaskReplyOrUnknownType) {
  const std::uint64_t version = net.node("r").ip().rib().version();
  const Bytes quoted = packet_of({.source = near_side, .destination = ip("172.16.0.1")}, Bytes(8));
  for (const std::uint8_t type : Bytes{3, 4, 5, 18, 99}) {
    a_sends({.protocol = ip_protocol::icmp, .destination = near_side},
            IcmpMessage{IcmpType{type}, 1, address_of_a.bits(), quoted}.encode());
    EXPECT_THAT(net.captured, IsEmpty());
  }
  EXPECT_EQ(net.drops("r", DropReason::icmp_ignored), 5);
  EXPECT_EQ(net.node("r").ip().rib().version(), version);
}

TEST_F(Router, AnswersMaskRequestsEvenFromAHostWithoutAnAddress) {
  const Bytes request = IcmpMessage{IcmpType::mask_request, 0, 0x00010002, Bytes(4)}.encode();
  for (const Ipv4Address source : {address_of_a, Ipv4Address{}}) {
    net.captured.clear();
    net.send_packet("a", "r",
                    packet_of({.protocol = ip_protocol::icmp,
                               .source = source,
                               .destination = Ipv4Address::broadcast()},
                              request));
    EXPECT_EQ(to_bytes(net.captured.at(0).payload()), hex("1200 eefb 0001 0002 ffffff00"));
    EXPECT_EQ(net.captured[0].header().destination,
              source.is_unspecified() ? ip("10.0.1.255") : source);
  }
}

TEST_F(Router, OriginatesOnlyFromItsOwnAddressesAndWithFreshIdentifications) {
  IpLayer& layer = net.node("r").ip();
  EXPECT_FALSE(layer.send({.destination = address_of_b, .source = address_of_a}, {}, net.now()));
  EXPECT_FALSE(layer.send({.destination = ip("127.0.0.1")}, {}, net.now()));
  EXPECT_EQ(layer.largest_payload_for({address_of_b}), 980);
  for (int i = 0; i < 2; ++i) layer.send({.destination = address_of_b, .tos = 0x10}, {}, net.now());
  net.run_for(1ms);
  ASSERT_THAT(net.captured, SizeIs(2));
  EXPECT_EQ(net.captured[0].header().tos, 0x10);
  EXPECT_NE(net.captured[0].header().identification, net.captured[1].header().identification);

  for (const Ipv4Header& header :
       {Ipv4Header{.source = address_of_a, .destination = address_of_b},
        Ipv4Header{.ttl = 0, .source = far_side, .destination = address_of_b}}) {
    Bytes frame = frame_of({.type = EtherType::ipv4}, packet_of(header, {}));
    net.node("r").handle_frames(host_port, std::array{MutableBytes(frame)}, net.now());
  }
  net.run_for(1ms);
  EXPECT_THAT(net.captured, SizeIs(2));
}

class ConfiguredRouter : public Router {
 protected:
  ConfiguredRouter()
      : Router({{"--default-ttl", {"9"}},
                {"--no-source-routes", {""}},
                {"--discovery-preference", {"5"}},
                {"--route", {"default=10.0.2.9", "default=10.0.1.1"}}}) {}
};

TEST_F(ConfiguredRouter, RepliesKeepThePrecedenceAndGetTheConfiguredTtl) {
  a_sends({.tos = 0xa3, .ttl = 0, .protocol = ip_protocol::icmp, .destination = near_side},
          encode_echo_request(1, 0));
  EXPECT_EQ(net.captured.at(0).header().tos, 0xa0);
  EXPECT_EQ(net.captured.at(0).header().ttl, 9);
  a_sends({.ttl = 1, .destination = address_of_b});
  EXPECT_EQ(net.captured.at(0).header().tos, tos_internetwork_control);
  EXPECT_EQ(net.captured.at(0).header().ttl, 9);
  EXPECT_EQ(net.captured.at(0).icmp().parameter, 0);
}

TEST_F(ConfiguredRouter, SourceRoutesCanBeRefused) {
  const Bytes route = hex("830704 0a000202 00");
  a_sends({.destination = near_side, .options = route});
  EXPECT_THAT(net.captured, IsEmpty());
  EXPECT_EQ(net.drops("r", DropReason::source_route_refused), 1);
}

TEST_F(ConfiguredRouter, TheFirstGatewayIsPreferredUntilItStopsAnswering) {
  EXPECT_EQ(net.route("r", ip("9.9.9.9"))->gateway, ip("10.0.2.9"));
  for (int i = 0; i < 2; ++i) a_sends({.destination = ip("9.9.9.9")});
  net.run_for(4s);
  EXPECT_EQ(net.route("r", ip("9.9.9.9"))->gateway, address_of_a);
}

TEST_F(ConfiguredRouter, AdvertisesItselfAsARouterAndAnswersSolicitations) {
  a_sends({.protocol = ip_protocol::icmp, .destination = ip("224.0.0.2")},
          IcmpMessage{IcmpType::router_solicitation}.encode());
  EXPECT_EQ(to_bytes(net.captured.at(0).payload()), hex("0900 e3ee 0102 0708 0a000102 00000005"));
  EXPECT_EQ(net.captured[0].header().destination, address_of_a);
  net.captured.clear();
  net.run_for(49s);
  EXPECT_THAT(icmp(), SizeIs(2 * 3));
  EXPECT_EQ(net.captured.at(0).header().destination, all_hosts_group);
  net.run_for(448s);
  EXPECT_THAT(icmp(), SizeIs(2 * 3));
  net.run_for(152s);
  EXPECT_THAT(icmp(), SizeIs(2 * 4));
  net.stop("r");
  EXPECT_EQ(net.captured.back().icmp().parameter & 0xffff, 0);
}

}  // namespace
}  // namespace vnet
