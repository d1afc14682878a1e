#include "command/probe_path.hpp"

#include "support/command_test.hpp"

namespace vnet {
namespace {

/// A switch with a host on each of three ports, and a router with one arm on the fourth.
class ProbePaths : public testing::Test {
 protected:
  static Sighting on(const char* device, std::uint8_t ttl = 64) { return {device, {}, ttl}; }

  std::string path_from(const std::string& node) {
    ProbePath path(topology, passages);
    std::string text = node;
    for (auto step = path.step_from(*path.start_at(node)); step; step = path.step_from(*step->next))
      text += fmt::format(" {} {}", step->departure->device, step->next->node);
    return text;
  }
  void add_switching(const Sighting& arrival, const std::vector<Sighting>& departures) {
    passages.push_back({.node = "s",
                        .arrival = arrival,
                        .is_for_other_station = true,
                        .bridge = "br0",
                        .departures = departures});
  }

  Topology topology = read_topology(TextFile{"lab.toml", R"(links = [
    { between = ["a", "s"] }, { between = ["b", "s"] },
    { between = ["c", "s"] }, { between = ["r", "s"] }])"});
  std::vector<Passage> passages{{.node = "a", .departures = {on("eth0")}}};
};

TEST_F(ProbePaths, AFloodIsFollowedToTheStationThatItIsFor) {
  add_switching(on("eth0"), {on("eth1"), on("eth2")});
  passages.push_back({.node = "b", .arrival = on("eth0"), .is_for_other_station = true});
  EXPECT_EQ(path_from("a"), "a eth0 s");
  passages.push_back({.node = "c", .arrival = on("eth0")});
  EXPECT_EQ(path_from("a"), "a eth0 s eth2 c");
}

TEST_F(ProbePaths, ASwitchIsCrossedTwiceOnTheWayThroughARouter) {
  add_switching(on("eth3", 63), {on("eth1", 63)});
  add_switching(on("eth0"), {on("eth3")});
  passages.push_back({.node = "b", .arrival = on("eth0", 63), .is_delivered = true});
  passages.push_back({.node = "r", .arrival = on("eth0"), .departures = {on("eth0", 63)}});
  EXPECT_EQ(path_from("a"), "a eth0 s eth3 r eth0 s eth1 b");
}

TEST_F(ProbePaths, OnlyATunnelLeadsToANodeOnAnotherLink) {
  passages.push_back({.node = "b", .arrival = on("eth0"), .is_delivered = true});
  passages.push_back({.node = "c", .arrival = on("vx0"), .is_delivered = true});
  EXPECT_EQ(path_from("a"), "a");
  passages.front().departures = {on("vx7")};
  EXPECT_EQ(path_from("a"), "a vx7 c");
}

TEST_F(CommandTest, WhyDoesNotGuessWhetherASimulatedPortIsOpen) {
  net.emplace(topology_of("a-b b-c"));
  net->start_all();
  net->run_for(5s);
  EXPECT_EQ(json("why a c")["reachable"], true);
  EXPECT_EQ(json("why a c --tcp 80", 1)["there"]["outcome"], "unknown");
  EXPECT_EQ(json("why a 192.0.2.1 --udp 53", 1)["there"]["cause"], "no_route");
  EXPECT_EQ(run("why a c --tcp 80 --udp 80"), 2);
  EXPECT_EQ(run("why a c --tcp 0"), 2);
}

}  // namespace
}  // namespace vnet
