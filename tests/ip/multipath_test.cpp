#include <map>
#include <set>

#include "ip/udp.hpp"
#include "support/test_network.hpp"

namespace vnet {
namespace {

/// The router r has a route over its links 1, 2 and 3. The test plays its neighbours.
class Multipath : public testing::Test {
 protected:
  static constexpr Ipv4Address far_host{172, 16, 0, 1};

  Multipath() : net(topology_of("a-r r-b r-c r-d", {{"--no-rip", {""}}})) {
    net.start("r");
    for (const char* neighbor : {"a", "b", "c", "d"}) net.introduce(neighbor, "r");
    use_next_hops(3);
  }

  void use_next_hops(std::uint16_t count) {
    Route route{.prefix = {far_host, 12},
                .source = &program_source,
                .interface = InterfaceId{1},
                .gateway = ip("10.0.2.2")};
    for (std::uint16_t link = 2; link <= count; ++link)
      route.other_next_hops.push_back({InterfaceId{link}, {10, 0, link + 1U, 2}});
    net.node("r").ip().rib().offer(route);
  }

  static Ipv4Header header_of(std::uint8_t protocol) {
    return {.protocol = protocol, .source = ip("10.0.1.1"), .destination = far_host};
  }
  /// A TCP header, whose first bytes serve as UDP's too.
  static Bytes segment_from(std::uint16_t port, std::size_t size = 24) {
    Bytes segment = ByteWriter().be16(port).be16(80).be32(0).be32(0).u8(0x50).finish();
    segment.resize(size);
    return segment;
  }
  std::size_t link_taken_by(const Ipv4Header& header, const Bytes& payload) {
    net.captured.clear();
    net.send_packet("a", "r", packet_of(header, payload));
    return net.ip_from("r", header.protocol).at(0).link;
  }
  std::vector<std::size_t> links_of_300_flows() {
    std::vector<std::size_t> links;
    for (std::uint16_t port = 5000; port < 5300; ++port)
      links.push_back(link_taken_by(header_of(ip_protocol::tcp), segment_from(port)));
    return links;
  }

  TestNetwork net;
};

TEST_F(Multipath, FlowsAreSpreadEvenlyAndTheSlowPathAgreesWithTheFastOne) {
  const std::vector<std::size_t> fast = links_of_300_flows();
  for (const std::size_t link : {1U, 2U, 3U}) {
    EXPECT_GT(std::ranges::count(fast, link), 70);
    EXPECT_LT(std::ranges::count(fast, link), 130);
  }
  net.node("r").journal().set_tracer([](const Decision&) {});
  EXPECT_EQ(links_of_300_flows(), fast);
}

// Modulo-N would move a third of the first next hop's flows or more (RFC 2992 section 3).
TEST_F(Multipath, WhenTheLastNextHopGoesTheFlowsOfTheFirstStay) {
  const std::vector<std::size_t> before = links_of_300_flows();
  use_next_hops(2);
  const std::vector<std::size_t> after = links_of_300_flows();
  for (std::size_t flow = 0; flow < before.size(); ++flow) {
    EXPECT_NE(after[flow], 3);
    EXPECT_TRUE(before[flow] != 1 || after[flow] == 1) << flow;
  }
}

TEST_F(Multipath, TheFragmentsOfADatagramStayTogether) {
  for (std::uint16_t port = 5000; port < 5030; ++port) {
    Ipv4Header first = header_of(ip_protocol::udp);
    first.more_fragments = true;
    Ipv4Header last = header_of(ip_protocol::udp);
    last.fragment_offset = 24;
    EXPECT_EQ(link_taken_by(first, segment_from(port)), link_taken_by(last, Bytes(8, 0xee)));
  }
}

TEST_F(Multipath, AGsoPacketFollowsItsFlow) {
  for (std::uint16_t port = 5000; port < 5030; ++port) {
    const Ipv4Header header = header_of(ip_protocol::tcp);
    const auto link = static_cast<InterfaceId>(link_taken_by(header, segment_from(port)));
    Bytes frame = frame_of({net.interface("r", "a").mac, {{2}}, EtherType::ipv4},
                           packet_of(header, segment_from(port, 3000)));
    EXPECT_EQ(net.node("r").handle_gso_frame(InterfaceId{0}, frame, 1000, net.now()), link);
  }
}

TEST_F(Multipath, TheNodesOwnDatagramsLeaveFromTheAddressOfTheLinkTaken) {
  for (std::uint32_t host = 1; host <= 30; ++host)
    net.node("r").udp().send({.destination = {172, 16, 0, host}}, {7, 7, {}}, net.now());
  net.run_for(1ms);
  std::set<std::size_t> links;
  for (const Captured& sent : net.ip_from("r", ip_protocol::udp)) {
    links.insert(sent.link);
    EXPECT_EQ(sent.header().source,
              Ipv4Address(10, 0, static_cast<std::uint32_t>(sent.link) + 1, 1));
  }
  EXPECT_THAT(links, ElementsAre(1, 2, 3));
}

TEST(Aggregation, HalvesMergeOnlyIfAllTheirNextHopsAgree) {
  Rib rib(true);
  Route half{.prefix = prefix("10.0.0.0/24"), .gateway = ip("10.9.0.1")};
  rib.offer(half);
  half.prefix = prefix("10.0.1.0/24");
  half.other_next_hops = {{InterfaceId{1}, ip("10.9.1.1")}};
  rib.offer(half);
  EXPECT_THAT(rib.best_routes(), SizeIs(2));
  half.prefix = prefix("10.0.0.0/24");
  rib.offer(half);
  EXPECT_THAT(rib.best_routes(), SizeIs(1));
  EXPECT_TRUE(rib.fib().lookup(ip("10.0.0.1"))->is_multipath());
}

}  // namespace
}  // namespace vnet
