#include <gmock/gmock.h>

#include "control/node_status_source.hpp"
#include "control/status_summary.hpp"
#include "control/wire.hpp"
#include "formats/generator.hpp"
#include "support/test_network.hpp"
#include "view/view_state.hpp"

namespace vnet::view {
namespace {

/// Subscribes to a simulated node, and builds the page's state from the lines that it sends.
class Subscription {
 public:
  Subscription(sim::Network& network, const std::string& name)
      : network_(network), node_(network.node(name)), state_(network.topology()) {
    state_.set_status(0, NodeStatus::running);
    network.set_observer([this](const sim::Network::NodeEvent& event) {
      if (event.node == &node_) publisher_.poll(network_.now());
    });
    const auto take = [this](const Response& response) { take_line(response); };
    publisher_.subscribe({.batch_interval = 100ms}, {1, take}, network.now());
  }
  ~Subscription() { network_.set_observer({}); }
  Subscription(const Subscription&) = delete;
  Subscription& operator=(const Subscription&) = delete;

  StatusPublisher& publisher() { return publisher_; }
  void run_for(Duration duration) {
    for (const TimePoint end = network_.now() + duration; network_.now() < end;) {
      network_.run_for(10ms);
      if (network_.now() >= publisher_.next_deadline()) publisher_.poll(network_.now());
    }
  }
  NodeState shown() const { return state_.whole().nodes.front().second; }
  void expect_same_as_polling() const {
    ViewState polled(network_.topology());
    polled.set_node(0, report::status_summary(node_, std::nullopt, network_.now()));
    NodeState pushed = shown();
    pushed.details.rates.reset();
    EXPECT_EQ(to_json(pushed), to_json(polled.whole().nodes.front().second));
  }

  std::size_t events = 0;
  std::vector<std::string> patches;

 private:
  void take_line(const Response& response) {
    ++events;
    const JsonDocument line(control::encode_response(response));
    WatchStatusRequest::Event changes;
    read_json(control::decode_response(line).second, changes);
    for (StatusChange& change : changes) {
      state_.change_node(0, std::move(change));
      if (state_.has_patch()) patches.push_back(to_json(state_.take_patch()));
    }
  }

  sim::Network& network_;
  Node& node_;
  NodeStatusSource source_{node_};
  StatusPublisher publisher_{source_};
  ViewState state_;
};

Route blackhole(std::uint32_t number) {
  return {.prefix = {Ipv4Address{0xac100000 + 2 * number}, 32},
          .source = &program_source,
          .type = RouteType::blackhole};
}

TEST(StatusStream, LeadsToTheStateThatPollingFinds) {
  for (const bool aggregates : {false, true}) {
    Topology topology = generate_topology("grid:3x3");
    if (aggregates) options_of(topology, "ns2").add("--aggregate", "");
    sim::Network network(std::move(topology));
    network.start_all();
    Subscription subscription(network, "ns2");
    const auto settle = [&] {
      subscription.run_for(8s);
      subscription.expect_same_as_polling();
    };
    settle();
    EXPECT_GT(subscription.shown().routes.size(), 5);
    network.set_carrier("ns2", "ns3", false);
    settle();
    network.kill("ns1");
    settle();
    network.set_carrier("ns2", "ns3", true);
    network.start("ns1");
    settle();
  }
}

TEST(StatusStream, KeepsAChangeThatIsUndoneWithinOneBatch) {
  TestNetwork network(topology_of("a-b"));
  network.start_all();
  network.run_for(5s);
  Subscription subscription(network, "a");
  subscription.patches.clear();
  Rib& rib = network.node("a").ip().rib();
  rib.offer(blackhole(0));
  subscription.publisher().poll(network.now());
  rib.withdraw(blackhole(0).prefix, program_source);
  subscription.publisher().poll(network.now());
  subscription.run_for(200ms);
  EXPECT_EQ(subscription.events, 2);
  EXPECT_THAT(subscription.patches,
              testing::ElementsAre(testing::HasSubstr(R"("172.16.0.0/32":"- blackhole program 1")"),
                                   testing::HasSubstr(R"("172.16.0.0/32":null)")));
}

TEST(StatusStream, ShowsAsManyRoutesOfALargeTableAsFit) {
  TestNetwork network(topology_of("a-b"));
  network.start_all();
  Subscription subscription(network, "a");
  Rib& rib = network.node("a").ip().rib();
  for (std::uint32_t number = 0; number < 2500; ++number) rib.offer(blackhole(number));
  subscription.run_for(1s);
  EXPECT_EQ(subscription.shown().details.route_count, 2501);
  EXPECT_EQ(subscription.shown().routes.size(), StatusSummary::max_routes);
  for (std::uint32_t number = 0; number < 1000; ++number)
    rib.withdraw(blackhole(number).prefix, program_source);
  subscription.run_for(1s);
  subscription.expect_same_as_polling();
}

TEST(StatusStream, SendsLittleButHeartbeatsWhileOnlyKeepalivesFlow) {
  TestNetwork network(topology_of("a-b a-c"));
  network.start_all();
  network.run_for(10s);
  Subscription subscription(network, "a");
  subscription.run_for(60s);
  EXPECT_THAT(subscription.events, testing::AllOf(testing::Ge(25), testing::Le(35)));
  EXPECT_LT(subscription.patches.size(), 15);
  EXPECT_GT(subscription.shown().details.rates.value().front().second, 0);

  subscription.publisher().cancel(1);
  EXPECT_EQ(subscription.publisher().next_deadline(), never);
  const std::size_t before = subscription.events;
  network.set_carrier("a", "b", false);
  subscription.run_for(5s);
  EXPECT_EQ(subscription.events, before);
}

}  // namespace
}  // namespace vnet::view
