#include "sim/network.hpp"

#include "support/test_mixnet.hpp"

namespace vnet {
namespace {

TEST(Simulator, OneSeedGivesOneRun) {
  const auto run = [](std::uint64_t seed) {
    mixnet::TestMixnet net(mixnet::mixnet_of("1-2 2-3 3-1"), seed);
    net.wire("1", "2").loss = 0.2;
    net.start_all();
    net.run_for(3s);
    std::vector<std::pair<TimePoint, Bytes>> frames;
    for (const Captured& one : net.captured) frames.emplace_back(one.at, one.frame);
    return frames;
  };
  EXPECT_TRUE(run(1) == run(1));
  EXPECT_FALSE(run(1) == run(2));
}

TEST(Simulator, AnAskerMayChangeTheNetworkBetweenEvents) {
  TestNetwork net(topology_of("a-b"));
  net.start_all();
  net.run_for(1s);
  std::vector<ProbeStatus> outcomes;
  net.ask("a", PingRequest{{{ip("10.0.1.2")}}}, [&](const Probe& probe) {
    outcomes.push_back(probe.status);
    net.set_carrier("a", "b", outcomes.size() != 1);
  });
  EXPECT_THAT(outcomes, ElementsAre(ProbeStatus::reply, ProbeStatus::error, ProbeStatus::reply));
}

TEST(Simulator, AnAskerThatThrowsCancelsItsRequest) {
  TestNetwork net(topology_of("a-b"));
  net.start_all();
  net.run_for(1s);
  const PingRequest request{.destinations = {{ip("10.0.1.2")}}, .schedule = {.count = 100}};
  EXPECT_THROW(net.ask("a", request, [](const Probe&) { throw Interrupted{}; }), Interrupted);
  net.captured.clear();
  net.run_for(1s);
  EXPECT_THAT(net.ip_from("a", ip_protocol::icmp), SizeIs(0));
}

}  // namespace
}  // namespace vnet
