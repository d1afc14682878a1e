#include <numeric>
#include <set>

#include "support/test_mixnet.hpp"

namespace vnet::mixnet {
namespace {

class MixnetForwarding : public testing::Test {
 protected:
  void start(const Topology& topology, Duration wait = 2s) {
    net.emplace(topology);
    net->start_all();
    net->run_for(wait);
    net->captured.clear();
  }
  /// As if node 1 had sent it to node 2.
  void forge(const Packet& packet, Ipv4Address source = ip("10.0.1.1")) {
    net->send_packet("1", "2",
                     packet_of({.protocol = 253, .source = source, .destination = ip("10.0.1.2")},
                               encode(packet)));
  }
  std::string bodies(int address) {
    net->run_for(10ms);
    std::string all;
    for (const Packet& packet : net->inbox(address)) all += text_of(std::get<Data>(packet).body);
    net->take_deliveries();
    return all;
  }

  std::optional<TestMixnet> net;
};

TEST_F(MixnetForwarding, EachFactorHoldsExactlyThatMany) {
  for (int factor = 1; factor <= 16; ++factor) {
    Topology topology = mixnet_of("1-2 2-3");
    options_of(topology, "2").set("--mixing", std::to_string(factor));
    start(topology);
    net->send(1, 3, "x", factor - 1);
    net->run_for(1min);
    EXPECT_EQ(bodies(3), "");
    net->send(2, 3, "x");
    EXPECT_THAT(bodies(3), SizeIs(factor));
  }
}

TEST_F(MixnetForwarding, ABatchLeavesInEveryOrderAboutEqually) {
  start(mixnet_of("1-2", {{"--mixing", {"3"}}}));
  std::map<std::string, int> orders;
  for (int batch = 0; batch < 600; ++batch) {
    for (const char* body : {"a", "b", "c"}) net->send(1, 2, body);
    ++orders[bodies(2)];
  }
  EXPECT_THAT(orders, SizeIs(6));
  for (const auto& [order, count] : orders) EXPECT_NEAR(count, 100, 35) << order;
}

TEST_F(MixnetForwarding, FloodsAndDeliveriesBypassTheMixButAPingResponseDoesNot) {
  Topology topology = mixnet_of("1-2 2-3");
  options_of(topology, "2").set("--mixing", "2");
  start(topology);
  net->flood(1);
  net->router(1).send_ping(Address{2}, 0, net->now());
  net->run_for(1s);
  EXPECT_THAT(net->inbox(3), SizeIs(1));
  EXPECT_THAT(net->inbox(2), SizeIs(2));
  EXPECT_THAT(net->inbox(1), IsEmpty());
  EXPECT_EQ(net->router(2).pool_size(), 1);
}

TEST_F(MixnetForwarding, TheFlushTimeoutRunsFromABatchsFirstPacket) {
  start(mixnet_of("1-2", {{"--mixing", {"4"}}, {"--mix-flush", {"500ms"}}}));
  net->send(1, 2, "x");
  net->run_for(400ms);
  net->send(1, 2, "x");
  net->run_for(80ms);
  EXPECT_EQ(bodies(2), "");
  net->run_for(10ms);
  EXPECT_EQ(bodies(2), "xx");
}

TEST_F(MixnetForwarding, RandomRoutesVaryOnATreeAndOnOneLink) {
  for (const char* links : {"1-2", "1-3 3-2 3-4"}) {
    start(mixnet_of(links, {{"--random-routing", {"1"}}}));
    net->send(1, 2, "x", 100);
    net->run_for(10ms);
    std::set<Numbers> routes;
    for (const Packet& packet : net->inbox(2)) {
      routes.insert(numbers_of(std::get<Data>(packet).route.hops));
    }
    EXPECT_GE(routes.size(), 3) << links;
    EXPECT_THAT(net->inbox(2), SizeIs(100));
    EXPECT_EQ(net->take_deliveries(), 100);
  }
}

TEST_F(MixnetForwarding, TheLongestRouteCarriesAPacketOf4096Bytes) {
  Numbers line(258);
  std::iota(line.begin(), line.end(), 0);
  sim::Network big(mixnet_of(line_of(line), {{"--no-rip", {"1"}}, {"--mix-hello", {"1s"}}}));
  for (const int node : line) {
    big.start(std::to_string(node));
    big.run_for(1ms);
  }
  big.run_for(1500ms);
  Router& router = big.node("0").mixnet()->router();
  EXPECT_EQ(reason_of(router.send_data(Address{257}, Bytes(3565), big.now())),
            DropReason::mix_body_too_long);
  router.send_data(Address{257}, Bytes(3564, 7), big.now());
  big.run_for(100ms);
  const auto& inbox = big.node("257").mix_inbox().items();
  ASSERT_THAT(inbox, SizeIs(1));
  EXPECT_THAT(encode(inbox.front().message), SizeIs(4096));
  EXPECT_EQ(std::get<Data>(inbox.front().message).body, Bytes(3564, 7));
}

TEST_F(MixnetForwarding, CountsWhatItCannotPassOn) {
  start(mixnet_of("1-2 2-3 3-1"));
  forge(Data{{Address{1}, Address{3}, {Address{7}}}, {}});
  EXPECT_EQ(net->drops("2", DropReason::mix_wrong_hop), 1);
  forge(Data{{Address{1}, Address{9}, {Address{2}}}, {}});
  EXPECT_EQ(net->drops("2", DropReason::mix_next_hop_gone), 1);
  forge(Stp{Address{2}, 0, Address{2}});
  EXPECT_EQ(net->drops("2", DropReason::mix_address_conflict), 1);
  forge(Stp{Address{0}, 0, Address{0}}, ip("10.0.1.77"));
  forge(Stp{Address{0}, 0, Address{0}}, ip("10.9.9.9"));
  EXPECT_EQ(net->drops("2", DropReason::mix_not_neighbor), 2);
  EXPECT_EQ(net->router(2).tree().priority().root, Address{1});
  EXPECT_EQ(net->take_deliveries(), 0);
}

TEST_F(MixnetForwarding, InventedLsasFillTheMapOnlyToItsLimitAndAgeOut) {
  start(mixnet_of("1-2"));
  for (std::uint16_t origin = 10; origin < 10 + NetworkMap::max_nodes; ++origin) {
    net->router(2).receive(0, Lsa{Address{origin}, {{Address{2}, 1}}}, net->now());
  }
  EXPECT_EQ(net->router(2).map().size(), NetworkMap::max_nodes);
  EXPECT_THAT(net->router(2).map().paths(), SizeIs(2));
  net->run_for(5min);
  EXPECT_EQ(net->router(2).map().size(), 2);
}

TEST_F(MixnetForwarding, AnOverlayFollowsRipAcrossRoutersWithoutAMixnet) {
  Topology topology = topology_of("1-r r-2 1-s s-t t-2");
  // Each names the other by an address on the longer way, and so not by its usual source address.
  options_of(topology, "1").set("--mixnet", "1").set("--mix-neighbor", "10.0.5.2");
  options_of(topology, "2").set("--mixnet", "2").set("--mix-neighbor", "10.0.3.1=7");
  start(topology);
  net->send(1, 2, "before");
  EXPECT_EQ(bodies(2), "before");
  EXPECT_EQ(net->router(2).map().paths().at(1).cost, 7);
  for (const char* peer : {"1", "2"}) net->set_carrier("r", peer, false);
  net->run_for(300ms);
  net->send(2, 1, std::string(3564, 'x'));
  EXPECT_THAT(bodies(1), SizeIs(3564));
}

TEST_F(MixnetForwarding, ANeighbourReachedTwiceGetsEachFloodOnce) {
  Topology topology = mixnet_of("1-2", {{"--mix-protocol", {"200"}}});
  options_of(topology, "1").set("--mix-neighbor", "10.0.1.2");
  options_of(topology, "2").set("--mix-neighbor", "10.0.1.1");
  start(topology, 5s);
  net->flood(1);
  net->flood(2);
  net->run_for(10ms);
  EXPECT_EQ(net->take_deliveries(), 2);
  EXPECT_TRUE(net->router(1).tree().neighbor(0) && net->router(1).tree().neighbor(1));
  EXPECT_THAT(net->ip_from("", 253), IsEmpty());
}

}  // namespace
}  // namespace vnet::mixnet
