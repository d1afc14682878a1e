#include <set>

#include "support/test_mixnet.hpp"

namespace vnet::mixnet {
namespace {

/// Every node reaches every other by DATA, and gets each FLOOD once, over the tree's links alone.
void expect_whole(TestMixnet& net) {
  Numbers nodes;
  for (const std::string& name : net.node_names()) nodes.push_back(std::stoi(name));
  net.take_deliveries();
  net.captured.clear();
  for (const int from : nodes) {
    ASSERT_EQ(number_of(net.router(from).tree().priority().root), std::ranges::min(nodes));
    net.flood(from);
    for (const int to : nodes) net.send(from, to);
  }
  net.run_for(50ms);
  for (const int node : nodes) ASSERT_THAT(net.inbox(node), SizeIs(2 * nodes.size() - 1)) << node;
  const auto floods = std::ranges::count_if(
      net.packets(), [](const auto& seen) { return std::holds_alternative<Flood>(seen.second); });
  ASSERT_EQ(floods, nodes.size() * (nodes.size() - 1));
}

bool is_lsa(const Captured& one) {
  return one.ethernet().type == EtherType::ipv4 && one.header().protocol == 253 &&
         std::holds_alternative<Lsa>(parse(one.payload()).value());
}

class MixnetGrid : public testing::Test {
 protected:
  void settle() {
    net.start_all();
    net.run_for(5s);
  }
  Numbers route(int from, int to) {
    return numbers_of(net.router(from).map().shortest_route(static_cast<Address>(to)).value());
  }

  TestMixnet net{mixnet_of("1-2 2-3 1-4 2-5 3-6 4-5 5-6")};
};

TEST_F(MixnetGrid, BroadcastsUntilItHearsTheNeighbourAndAgainWhenItIsGone) {
  const auto destinations_during = [&](Duration time) {
    net.captured.clear();
    net.run_for(time);
    std::set<Ipv4Address> seen;
    for (const auto& [frame, packet] : net.packets()) {
      EXPECT_EQ(frame.header().ttl, 1);
      if (frame.sender == "1" && frame.link == 0) seen.insert(frame.header().destination);
    }
    return seen;
  };
  net.start("1");
  EXPECT_THAT(destinations_during(1s), ElementsAre(Ipv4Address::broadcast()));
  net.start("2");
  EXPECT_THAT(destinations_during(1s), ElementsAre(ip("10.0.1.2")));
  net.kill("2");
  net.run_for(1s);
  EXPECT_THAT(destinations_during(1s), ElementsAre(Ipv4Address::broadcast()));
}

TEST_F(MixnetGrid, AtRestHellosFollowTheRootAndLsasKeepToTheTree) {
  settle();
  net.captured.clear();
  net.run_for(10s);
  std::set<std::size_t> lsa_links;
  int hellos_from_5_to_6 = 0;
  for (const auto& [frame, packet] : net.packets()) {
    if (is_lsa(frame)) lsa_links.insert(frame.link);
    if (!is_lsa(frame) && frame.sender == "5" && frame.link == 6) ++hellos_from_5_to_6;
  }
  EXPECT_THAT(lsa_links, ElementsAre(0, 1, 2, 3, 4));  // not 4-5 or 5-6
  EXPECT_EQ(hellos_from_5_to_6, 100);
}

TEST_F(MixnetGrid, RecoversFromLosingEveryLsaAtFirst) {
  net.lose = is_lsa;
  settle();
  EXPECT_EQ(reason_of(net.router(1).map().shortest_route(Address{3})), DropReason::mix_no_route);
  net.lose = {};
  net.run_for(1500ms);
  expect_whole(net);
}

TEST_F(MixnetGrid, ALateStarterJoinsEvenAsTheNewRoot) {
  for (const char* name : {"2", "3", "4", "5", "6"}) net.start(name);
  net.run_for(1min);
  net.start("1");
  net.run_for(500ms);
  expect_whole(net);
}

TEST_F(MixnetGrid, AnyNodeMayRestartBeforeItIsMissed) {
  settle();
  for (const std::string& name : net.node_names()) {
    SCOPED_TRACE(name);
    net.start(name);
    net.run_for(1500ms);
    expect_whole(net);
    net.run_for(5s);
  }
}

TEST_F(MixnetGrid, ASilentCutHealsOnTheTreeAndOffIt) {
  settle();
  net.cut(2, 3);
  net.cut(4, 5);
  net.run_for(2s);
  EXPECT_THAT(route(4, 3), ElementsAre(1, 2, 5, 6));
  expect_whole(net);
}

TEST_F(MixnetGrid, CarrierLossHealsWithoutWaitingForReelection) {
  settle();
  net.set_carrier("1", "2", false);
  net.run_for(700ms);
  EXPECT_THAT(route(1, 2), ElementsAre(4, 5));
  expect_whole(net);
}

TEST_F(MixnetGrid, ADeadNodeLosesItsRoutesAndThenItsEntry) {
  settle();
  net.kill("6");
  net.run_for(2s);
  EXPECT_EQ(reason_of(net.router(1).send_data(Address{6}, {}, net.now())),
            DropReason::mix_no_route);
  net.run_for(6s);
  EXPECT_EQ(net.router(1).map().size(), 5);
}

TEST(MixnetMesh, ADeadRootIsNotCountedToInfinity) {
  TestMixnet net(mixnet_of("0-1" + mesh_of({1, 2, 3, 4, 5, 6, 7})));
  net.start_all();
  net.run_for(2s);
  net.kill("0");
  net.captured.clear();
  net.run_for(2s);
  for (const auto& [frame, packet] : net.packets()) {
    if (const auto* stp = std::get_if<Stp>(&packet)) {
      ASSERT_LE(stp->hops, 4);
    }
  }
  expect_whole(net);
}

TEST(MixnetProperty, RandomGraphsHealAfterLossCutsAndRestarts) {
  for (std::uint64_t seed = 1; seed <= 40; ++seed) {
    SCOPED_TRACE(seed);
    SeededRandom random(seed);
    const std::string links = random_links(random, 3 + random.below(8), random.below(10));
    TestMixnet net(mixnet_of(links), seed);
    const auto each_wire = [&](auto change) {
      for (const std::string_view link : split_words(links)) {
        change(net.wire(split_once(link, '-').first, *split_once(link, '-').second));
      }
    };
    each_wire([&](auto& wire) { wire.delay = random.between(50us, 2ms); });
    net.start_all();
    for (int round = 0; round < 4; ++round) {
      each_wire([&](auto& wire) { wire.loss = random.chance(0.2) ? 1 : 0.3; });
      net.start(std::to_string(random.below(net.node_names().size())));
      net.run_for(random.between(0s, 2s));
    }
    each_wire([](auto& wire) { wire.loss = 0; });
    net.run_for(3s);
    ASSERT_NO_FATAL_FAILURE(expect_whole(net));
  }
}

}  // namespace
}  // namespace vnet::mixnet
