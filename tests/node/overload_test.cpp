#include "node/overload.hpp"

#include "support/test_network.hpp"

namespace vnet {
namespace {

TEST(OverloadMeter, GrowsWithTheLoadAndFadesAfterIt) {
  OverloadMeter meter;
  TimePoint now{1h};
  EXPECT_EQ(meter.update(0s, 20ms, now).grace, 0s);
  EXPECT_FALSE(meter.is_overloaded());

  const Overload light = meter.update(200ms, 0s, now);
  const Overload heavy = meter.update(2s, 0s, now);
  EXPECT_GT(light.grace, 200ms);
  EXPECT_GT(light.routing_gap, 0s);
  EXPECT_EQ(heavy.grace, 10 * light.grace);
  EXPECT_EQ(heavy.routing_gap, 10 * light.routing_gap);

  const Overload after = meter.update(0s, 0s, now += 500ms);
  EXPECT_EQ(after.grace, heavy.grace / 2);
  EXPECT_EQ(after.routing_gap, 0s);
  EXPECT_EQ(meter.update(0s, 0s, now += 5s).grace, 0s);
  EXPECT_FALSE(meter.is_overloaded());
}

TEST(OverloadMeter, AHundredNodesThatWakeAtOnceOnTwoCoresDelayNoUpdate) {
  const Overload overload = OverloadMeter().update(150ms, 0s, TimePoint{1h});
  EXPECT_GT(overload.grace, 150ms);
  EXPECT_EQ(overload.routing_gap, 0s);
}

TEST(OverloadMeter, APauseIsForgivenButDelaysNoUpdate) {
  const Overload overload = OverloadMeter().update(0s, 3s, TimePoint{1h});
  EXPECT_GT(overload.grace, 3s);
  EXPECT_EQ(overload.routing_gap, 0s);
}

class OverloadedNodes : public testing::TestWithParam<const char*> {
 protected:
  static constexpr Ipv4Address far{10, 0, 2, 2};

  void start(std::string_view links, Arguments::Values options = {}) {
    options["--routing"] = {GetParam()};
    net.emplace(topology_of(links, options));
    net->start_all();
  }
  void set_overload(const Overload& overload) {
    for (const std::string& name : net->node_names())
      net->node(name).set_overload(overload, net->now());
  }
  /// How long a keeps its route once all frames are lost.
  Duration time_to_give_up(Duration grace, const Arguments::Values& options) {
    start("a-b b-c", options);
    net->run_for(10s);
    set_overload({.grace = grace});
    net->lose = [](const Captured&) { return true; };
    const TimePoint cut = net->now();
    EXPECT_TRUE(net->run_until([&] { return !net->route("a", far); }, 1h));
    return net->now() - cut;
  }

  std::optional<TestNetwork> net;
};

TEST_P(OverloadedNodes, ASilentNeighborGetsTheGraceAndNoMore) {
  for (const Arguments::Values& options : {Arguments::Values{}, {{"--no-bfd", {""}}}}) {
    const Duration usual = time_to_give_up(0s, options);
    EXPECT_NEAR(in_seconds(time_to_give_up(30s, options) - usual), 30, 2);
  }
}

TEST_P(OverloadedNodes, AGraceThatEndsIsNotWaitedOut) {
  start("a-b b-c");
  net->run_for(10s);
  set_overload({.grace = 1min});
  net->lose = [](const Captured&) { return true; };
  net->run_for(5s);
  ASSERT_TRUE(net->route("a", far));
  set_overload({});
  net->run_for(50ms);
  EXPECT_FALSE(net->route("a", far));
}

TEST_P(OverloadedNodes, ChangesGoOutTogetherAndStillArrive) {
  SeededRandom random(1);
  const std::string links = random_links(random, 40, 40);
  const auto messages_to_converge = [&](const Overload& overload) {
    start(links, {{"--no-bfd", {""}}});
    net->run_for(20s);
    set_overload(overload);
    net->captured.clear();
    for (std::size_t link = 0; link < 20; ++link) {
      const LinkState up = net->link_state(link);
      LinkState down = up;
      for (const Topology::End& end : net->topology().links[link].ends) down.down.insert(end.node);
      net->set_link_state(link, down);
      net->run_for(10ms);
      net->set_link_state(link, up);
      net->run_for(10ms);
    }
    net->run_for(1s);
    const std::size_t messages = net->captured.size();
    net->run_for(10s);
    for (const std::string& name : net->node_names())
      EXPECT_EQ(net->node(name).ip().rib().size(), net->topology().links.size()) << name;
    return messages;
  };
  EXPECT_LT(messages_to_converge({.grace = 1200ms, .routing_gap = 200ms}),
            messages_to_converge({}) / 2);
}

INSTANTIATE_TEST_SUITE_P(Protocols, OverloadedNodes,
                         testing::Values("rip", "pathvector", "linkstate"));

}  // namespace
}  // namespace vnet
