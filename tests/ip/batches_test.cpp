#include "ip/checksum.hpp"
#include "ip/gso_packet.hpp"
#include "support/property.hpp"
#include "support/router_test.hpp"

namespace vnet {
namespace {

using testing::ElementsAre;

/// What r sends for these frames from a, and what it counts.
auto outcome_of(const std::vector<Bytes>& given, bool is_traced) {
  TestNetwork net(narrow_exit({{"--no-discovery", {""}}}));
  net.start("r");
  net.introduce("a", "r");
  net.introduce("b", "r");
  Node& router = net.node("r");
  if (is_traced) router.journal().set_tracer([](const Decision&) {});
  std::vector<Bytes> frames = given;
  router.handle_frames(InterfaceId{0}, std::vector<MutableBytes>(frames.begin(), frames.end()),
                       net.now());
  net.run_for(1ms);
  std::vector<Bytes> sent;
  for (const Captured& one : net.captured) sent.push_back(one.frame);
  return std::pair(
      sent, to_json(net.ask("r", CountersRequest{})) + to_json(net.ask("r", InterfacesRequest{})));
}

// A traced node takes the slow path for each packet, which makes it the reference.
TEST(Batches, TheFastPathDoesWhatTheSlowPathDoes) {
  const MacAddress router = TestNetwork(narrow_exit({})).interface("r", "a").mac;
  check_property(150, [&] {
    const auto any_address = [] {
      return *rc::gen::element(address_of_a, address_of_b, address_of_b, near_side, far_side,
                               ip("172.16.9.9"), ip("10.0.2.255"), ip("10.0.1.7"), ip("8.8.8.8"),
                               ip("127.0.0.1"), ip("224.0.0.9"), Ipv4Address{});
    };
    std::vector<Bytes> frames(any_between<std::size_t>(1, 90));
    for (Bytes& frame : frames) {
      Ipv4Header header{.source = any_between(0, 3) == 0 ? any_address() : address_of_a,
                        .destination = any_address()};
      header.ttl = *rc::gen::element<std::uint8_t>(0, 1, 2, 64, 64, 64);
      header.dont_fragment = any_between(0, 1) == 0;
      frame = frame_of(
          {router, {{2, 0, 0, 0, 0, 9}}, EtherType::ipv4},
          packet_of(header, Bytes(*rc::gen::element<std::size_t>(0, 8, 980, 981, 1480, 1481))));
      if (any_between(0, 5) == 0)
        frame[any_between<std::size_t>(0, 33)] ^= any_between<std::uint8_t>(1, 200);
      if (any_between(0, 9) == 0) frame.resize(any_between<std::size_t>(0, frame.size() + 9));
    }
    RC_ASSERT(outcome_of(frames, false) == outcome_of(frames, true));
  });
}

class GsoFrames : public Router {
 protected:
  /// 2,500 bytes of TCP from sequence number 1,000, with CWR, ACK, PSH and FIN.
  std::optional<InterfaceId> r_gets_large(InterfaceId arrival, Ipv4Header header,
                                          std::size_t segment_size) {
    Bytes segment = from_hex("00010002000003e8000000005099ffff00000000").value();
    for (std::size_t at = 0; at < 2500; ++at)
      segment.push_back(static_cast<std::uint8_t>(at % 251));
    header.protocol = ip_protocol::tcp;
    header.dont_fragment = true;
    frame =
        frame_of({net.interface("r", "a").mac, {{2}}, EtherType::ipv4}, packet_of(header, segment));
    net.captured.clear();
    for_host.clear();
    Node& router = net.node("r");
    const auto exit = router.handle_gso_frame(arrival, frame, segment_size, net.now());
    if (has_host) {
      router.handle_timeout(net.now());
      router.flush(
          [&](InterfaceId id, std::span<const ByteView> frames) {
            for (const ByteView one : frames) {
              if (id == host_port) for_host.push_back(Ipv4View(payload_of(one)).protocol());
            }
          },
          net.now());
    }
    net.run_for(20ms);
    return exit;
  }
  std::optional<InterfaceId> a_sends_large(std::size_t segment_size, std::uint8_t ttl = 64) {
    return r_gets_large(InterfaceId{0},
                        {.ttl = ttl, .source = address_of_a, .destination = address_of_b},
                        segment_size);
  }
  void attach_host(bool takes_gso) {
    net.node("r").ip().attach_host_stack(1500, takes_gso);
    has_host = true;
  }
  const IpCounters& counters() { return net.node("r").ip().counters(); }

  bool has_host = false;
  std::vector<std::uint8_t> for_host;  ///< The protocol of each packet.
  Bytes frame;
};

TEST_F(GsoFrames, GoOnWholeIfTheirSegmentsFitTheEgressLink) {
  EXPECT_EQ(a_sends_large(960), InterfaceId{1});
  EXPECT_EQ(EthernetHeader::parse(frame)->destination, net.interface("b", "r").mac);
  EXPECT_EQ(Ipv4Header::parse(ipv4_in(frame)).value().ttl, 63);
  EXPECT_TRUE(net.captured.empty());
}

TEST_F(GsoFrames, GetTheErrorsThatTheirSegmentsWould) {
  EXPECT_EQ(a_sends_large(961), std::nullopt);
  EXPECT_THAT(icmp(), ElementsAre("3/4 from 10.0.1.2", "3/4 from 10.0.1.2"));
  EXPECT_EQ(a_sends_large(960, 1), std::nullopt);
  EXPECT_EQ(net.drops("r", DropReason::ttl_exceeded), 3);
}

TEST_F(GsoFrames, FromProgramsGoOutWholeWithTheirTtl) {
  attach_host(true);
  const Ipv4Header header{.ttl = 1, .source = far_side, .destination = address_of_b};
  const std::uint64_t before = counters().originated;
  EXPECT_EQ(r_gets_large(host_port, header, 960), InterfaceId{1});
  EXPECT_EQ(Ipv4Header::parse(ipv4_in(frame)).value().ttl, 1);
  EXPECT_EQ(counters().originated - before, 3);
  EXPECT_EQ(counters().forwarded, 0);
}

TEST_F(GsoFrames, FromProgramsAreCheckedAsTheirSegmentsWouldBe) {
  attach_host(true);
  EXPECT_EQ(r_gets_large(host_port, {.source = far_side, .destination = address_of_b}, 961),
            std::nullopt);
  EXPECT_EQ(net.drops("r", DropReason::fragmentation_needed), 2);
  EXPECT_THAT(for_host, ElementsAre(ip_protocol::icmp, ip_protocol::icmp));
  EXPECT_EQ(r_gets_large(host_port, {.source = address_of_a, .destination = address_of_b}, 960),
            std::nullopt);
  EXPECT_EQ(net.drops("r", DropReason::ip_bad_source), 3);
}

TEST_F(GsoFrames, ReachProgramsWholeOnlyIfTheirDeviceTakesThem) {
  const Ipv4Header header{.ttl = 1, .source = address_of_a, .destination = far_side};
  attach_host(true);
  EXPECT_EQ(r_gets_large(InterfaceId{0}, header, 1000), host_port);
  EXPECT_THAT(for_host, testing::IsEmpty());
  EXPECT_EQ(counters().delivered, 3);
  EXPECT_EQ(r_gets_large(InterfaceId{0}, header, 1461), std::nullopt);
  EXPECT_EQ(net.drops("r", DropReason::frame_too_long), 1);
  attach_host(false);
  EXPECT_EQ(r_gets_large(InterfaceId{0}, header, 1000), std::nullopt);
  EXPECT_THAT(for_host, ElementsAre(ip_protocol::tcp, ip_protocol::tcp, ip_protocol::tcp));
}

TEST_F(GsoFrames, AreTracedAsTheSegmentsThatLeave) {
  std::size_t decisions = 0;
  net.node("r").journal().set_tracer([&](const Decision&) { ++decisions; });
  EXPECT_EQ(a_sends_large(960), std::nullopt);
  EXPECT_EQ(decisions, 3);
  EXPECT_EQ(net.ip_from("r", ip_protocol::tcp).size(), 3);
  net.node("r").journal().set_tracer({});
}

TEST_F(GsoFrames, AreCutAsACardWouldForALinkWithADelay) {
  net.node("r").impair("r-b", PortImpairment::parse("delay:5ms").value());
  EXPECT_EQ(a_sends_large(900), std::nullopt);
  std::vector<std::pair<std::uint32_t, int>> sequence_and_flags;
  Bytes data;
  for (const Captured& piece : net.ip_from("r", ip_protocol::tcp)) {
    const ByteView segment = piece.payload();
    EXPECT_EQ(Checksum::pseudo_header(address_of_a, address_of_b, ip_protocol::tcp, segment.size())
                  .add(segment)
                  .finish(),
              0);
    sequence_and_flags.emplace_back(load_be32(segment, 4), segment[13]);
    data.insert(data.end(), segment.begin() + 20, segment.end());
  }
  EXPECT_THAT(sequence_and_flags,
              ElementsAre(std::pair(1000, 0x90), std::pair(1900, 0x10), std::pair(2800, 0x19)));
  EXPECT_EQ(data, Bytes(frame.end() - 2500, frame.end()));
}

}  // namespace
}  // namespace vnet
