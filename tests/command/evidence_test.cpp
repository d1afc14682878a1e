#include "command/path_walk.hpp"
#include "command/table_text.hpp"
#include "support/command_test.hpp"

namespace vnet {
namespace {

/// What `why` and `traceroute` make of silence, on the line a-b-c-d-e-f.
class Silence : public CommandTest {
 protected:
  /// Hides the lab and some of its nodes, as when nodes are started by hand.
  struct ByHand final : NodeAccess {
    explicit ByHand(NodeAccess& network) : all(network) {}
    std::vector<std::string> node_names() override { return names; }
    void transact(const std::string& name, Exchange& exchange) override {
      if (name == hangs && exchange.request().type() == typeid(LookupRequest))
        throw Error("{} does not answer", name);
      all.transact(name, exchange);
    }

    NodeAccess& all;
    std::vector<std::string> names{"a", "b", "c"};
    std::string hangs;
  };

  void start(const Arguments::Values& options = {}) {
    net.emplace(topology_of("a-b b-c c-d d-e e-f", options));
    net->start_all();
    net->run_for(5s);
    by_hand.emplace(*net);
  }
  /// Their own ICMP messages are lost. They still forward those of others.
  void silence(const std::set<std::string>& routers) {
    net->lose = [this, routers](const Captured& one) {
      return routers.contains(one.sender) && one.ethernet().type == EtherType::ipv4 &&
             one.header().protocol == ip_protocol::icmp &&
             net->node(one.sender).ip().is_local(one.header().source);
    };
  }
  std::string outcome(const char* destination) {
    const WalkEnd end = PathWalk(*by_hand).walk("a", {ip(destination)}).end;
    return fmt::format("{} at {}", enum_name(end.outcome), cell_text(end.at));
  }

  std::optional<ByHand> by_hand;
};

TEST_F(Silence, WhyGoesOnPastARouterThatIgnoresPingIfBfdHearsIt) {
  start();
  silence({"b"});
  EXPECT_EQ(outcome("10.0.2.2"), "delivered at c");
}

TEST_F(Silence, WhyCallsAStrangerThatIgnoresPingUnknown) {
  start({{"--no-bfd", {""}}});
  silence({"b"});
  by_hand->names = {"a", "c"};
  EXPECT_EQ(outcome("10.0.2.2"), "unknown at a");
}

TEST_F(Silence, WhyWaitsForASlowLink) {
  start({{"--no-bfd", {""}}});
  net->wire("a", "b").delay = 1s;
  EXPECT_EQ(outcome("10.0.2.2"), "delivered at c");
}

TEST_F(Silence, WhyCallsANeighbourDeadOnceArpOrBfdHasFailed) {
  for (const Arguments::Values& options : {Arguments::Values{}, {{"--no-bfd", {""}}}}) {
    start(options);
    net->run_for(Arp::reachable_time);
    net->kill("b");
    EXPECT_EQ(outcome("10.0.1.2"), "dropped at a");
  }
}

TEST_F(Silence, WhyDoesNotCallANodeDeadForKeepingItsTablesToItself) {
  start();
  by_hand->hangs = "b";
  EXPECT_EQ(outcome("10.0.2.2"), "unknown at a");
}

TEST_F(Silence, WhyClaimsNothingAboutBroadcastAndMulticast) {
  start();
  for (const char* group : {"255.255.255.255", "224.0.0.9", "10.0.1.255"}) {
    run(fmt::format("why a {}", group));
    EXPECT_THAT(out, testing::Not(HasSubstr("dropped"))) << group;
  }
}

TEST_F(Silence, TracerouteGoesOnPastAnyNumberOfSilentRouters) {
  start();
  silence({"b", "c", "d", "e"});
  const Json trace = json("traceroute a f");
  EXPECT_THAT(trace["hops"], SizeIs(5));
  EXPECT_EQ(trace["hops"][4]["node"], "f");
  silence({"b", "c", "d", "e", "f"});
  EXPECT_THAT(json("traceroute a f", 1)["hops"], SizeIs(3));
}

}  // namespace
}  // namespace vnet
