#include "bfd/monitor.hpp"
#include "rip/v2_speaker.hpp"
#include "support/test_network.hpp"

namespace vnet {
namespace {

Topology flooded_topology() {
  Topology topology = topology_of("x-r r-n n-far", {{"--mixnet", {"1"}}});
  for (Topology::End& end : topology.links[0].ends)
    end.address = {{20, 0, 0, end.address->address.bits() & 0xff}, 8};
  options_of(topology, "n").set("--mixnet", "2");
  options_of(topology, "n").set("--rip-cost", "n-r=15");  // so that n need not hold the flood too
  return topology;
}

/// The test plays x, and floods r from many addresses. Its neighbour n must not suffer.
class Floods : public testing::Test {
 protected:
  void SetUp() override {
    net.set_tap({});
    net.start("r");
    net.start("n");
    net.run_for(100ms);
  }
  void TearDown() override {
    net.set_carrier("n", "far", false);
    net.run_for(300ms);
    EXPECT_FALSE(net.route("r", ip("10.0.3.1")));
    net.set_carrier("n", "far", true);
    net.run_for(1s);
    EXPECT_TRUE(net.route("r", ip("10.0.3.1")));
    const auto& watch = net.node("n").bfd()->peers().begin()->second;
    EXPECT_TRUE(watch.session.state() == bfd::State::up && watch.since < TimePoint{100ms});
  }

  static Ipv4Address station(std::uint32_t number) {
    return Ipv4Address{ip("20.1.0.0").bits() + number};
  }
  void flood(std::uint32_t count, const std::function<Bytes(std::uint32_t)>& frame) {
    for (std::uint32_t i = 0; i < count; ++i) {
      net.inject("x", "r", frame(i));
      net.run_for(100us);
    }
  }
  Bytes to_r(Ipv4Header header, const Bytes& payload) {
    header.destination = own;
    return frame_of({net.interface("r", "x").mac, {}, EtherType::ipv4}, packet_of(header, payload));
  }
  Bytes rip_from(Ipv4Address source, const rip::V2Packet& packet) {
    return to_r({.protocol = ip_protocol::udp, .source = source},
                UdpSegment{rip::v2_port, rip::v2_port, packet.encode()}.encode(source, own));
  }

  static constexpr Ipv4Address own{20, 0, 0, 2};
  TestNetwork net{flooded_topology()};
};

TEST_F(Floods, OfArp) {
  flood(5000, [&](std::uint32_t i) {
    const ArpPacket request{
        ArpPacket::Operation::request, {{2, 0, 0, 0, 0, 9}}, station(i), {}, own};
    return frame_of({MacAddress::broadcast(), {}, EtherType::arp}, request.encode());
  });
  EXPECT_EQ(net.node("r").ip().link().arp().neighbors().size(), Arp::max_neighbors);
  EXPECT_EQ(net.drops("r", DropReason::arp_evicted), 5000 + 1 - Arp::max_neighbors);
}

TEST_F(Floods, OfFragments) {
  flood(5000, [&](std::uint32_t i) {
    return to_r({.more_fragments = true, .fragment_offset = 65000, .source = station(i)}, Bytes(8));
  });
  EXPECT_EQ(net.drops("r", DropReason::reassembly_full), 5000 - Reassembler::max_datagrams);
}

TEST_F(Floods, OfRoutes) {
  flood(3000, [&](std::uint32_t i) {
    rip::V2Packet packet{rip::V2Packet::Command::response};
    for (std::uint32_t k = 0; k < 70; ++k)
      packet.entries.push_back(
          rip::V2Entry::from({{Ipv4Address{0x30000000 + i * 70 + k}, 32}, rip::Metric{1}}));
    return rip_from(station(0), packet);
  });
  EXPECT_EQ(net.node("r").ip().rib().size(), rip::Engine::max_routes / 5 * 4);
  EXPECT_EQ(net.drops("r", DropReason::rip_table_full), 10'003);

  InterfaceState grown = net.interface("n", "far");
  grown.addresses.push_back({ip("10.9.0.1"), 24});
  net.node("n").handle_interface(grown, net.now());
  net.run_for(1s);
  EXPECT_TRUE(net.route("r", ip("10.9.0.1")));
}

TEST_F(Floods, OfNeighboursThatAsk) {
  flood(5000, [&](std::uint32_t i) {
    return rip_from(station(i), rip::V2Packet::whole_table_request());
  });
  EXPECT_EQ(net.drops("r", DropReason::rip_table_full), 5000 - rip::Neighbors::max_count / 4);
  EXPECT_GT(net.drops("r", DropReason::rip_rate_limited), 800);
  EXPECT_LE(net.node("r").bfd()->peers().size(), bfd::Monitor::max_sessions);
}

TEST_F(Floods, OfMixnetPackets) {
  const auto mix = [&](const mixnet::Packet& packet) {
    return to_r({.protocol = 253, .source = station(0)}, mixnet::encode(packet));
  };
  flood(5000, [&](std::uint32_t i) {
    net.inject("x", "r", mix(mixnet::Stp{mixnet::Address{1}, 1, mixnet::Address{9}}));
    return mix(mixnet::Lsa{static_cast<mixnet::Address>(100 + i), {}});
  });
  EXPECT_GT(net.drops("r", DropReason::mix_table_full), 900);
}

}  // namespace
}  // namespace vnet
