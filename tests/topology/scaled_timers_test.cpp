#include "topology/scaled_timers.hpp"

#include "formats/generator.hpp"
#include "support/test_network.hpp"

namespace vnet {
namespace {

Topology generated(std::string_view shape, const Arguments::Values& options = {}) {
  Topology topology = generate_topology(shape);
  for (Topology::Node& node : topology.nodes) node.settings = settings_from(options);
  return topology;
}

NodeConfig scaled_config(const Topology& topology, std::size_t node = 0) {
  NodeSettings settings = topology.nodes[node].settings;
  ScaledTimers(topology).apply_to(settings);
  return settings.node_config();
}

TEST(ScaledTimers, LabsOfTheUsualSizesKeepTheDefaults) {
  for (const char* shape : {"grid:2x3", "mesh:32", "torus:10x10"})
    EXPECT_TRUE(ScaledTimers(generate_topology(shape)).describe().empty()) << shape;
  EXPECT_TRUE(ScaledTimers(generated("torus:10x25")).describe().empty());
}

TEST(ScaledTimers, BfdSlowsInProportionToItsSessions) {
  EXPECT_EQ(scaled_config(generated("torus:20x25")).bfd->interval, 600ms);
  const Topology topology = generated("torus:25x40");
  EXPECT_EQ(scaled_config(topology).bfd->interval, 1200ms);
  EXPECT_EQ(scaled_config(topology).rip->update, 30s);
  const std::vector<std::string> lines = ScaledTimers(topology).describe();
  ASSERT_EQ(lines.size(), 1);
  EXPECT_NE(lines[0].find("bfd.interval is 1200ms"), std::string::npos);
  EXPECT_TRUE(ScaledTimers(generated("torus:25x40", {{"--no-bfd", {""}}})).describe().empty());
}

TEST(ScaledTimers, ANodeKeepsTheIntervalThatItWasGivenEvenIfThatIsTheDefault) {
  Topology topology = generated("torus:20x25");
  options_of(topology, "ns1").set("--bfd-interval", "300ms");
  EXPECT_EQ(scaled_config(topology, 0).bfd->interval, 300ms);
  EXPECT_EQ(scaled_config(topology, 1).bfd->interval, 600ms);
}

TEST(ScaledTimers, UpdatesSlowWithTheirTimeoutOnAllNodesOrOnNone) {
  Topology topology = generated("torus:20x25", {{"--routing", {"pathvector"}}});
  const NodeConfig config = scaled_config(topology);
  EXPECT_EQ(config.pathvector->update, 20s);
  EXPECT_EQ(config.pathvector->timeout, 80s);
  EXPECT_FALSE(config.rip);
  options_of(topology, "ns2").set("--pathvector-timeout", "20s");
  EXPECT_EQ(scaled_config(topology).pathvector->update, 5s);

  EXPECT_EQ(scaled_config(generated("mesh:80")).rip->update, 90s);
  EXPECT_EQ(scaled_config(generate_topology("torus:16x16")).mixnet->reelection, 3s);
}

}  // namespace
}  // namespace vnet
