#include "formats/generator.hpp"
#include "formats/topology_record.hpp"
#include "support/property.hpp"
#include "support/test_network.hpp"
#include "topology/expected_routes.hpp"
#include "topology/parts.hpp"

namespace vnet {
namespace {

std::vector<std::size_t> neighbours_of(const Topology& topology, std::size_t number) {
  std::vector<std::size_t> numbers;
  for (const Topology::Link& link : topology.links) {
    if (link.end_at(number - 1) != nullptr)
      numbers.push_back(link.ends[0].node + link.ends[1].node + 2 - number);
  }
  std::ranges::sort(numbers);
  return numbers;
}

TEST(Shapes, AFatTreeJoinsEachCoreRouterToEveryPod) {
  const Topology tree = generate_topology("fattree:4");
  EXPECT_THAT(tree.nodes, SizeIs(36));
  EXPECT_THAT(tree.links, SizeIs(48));
  EXPECT_THAT(neighbours_of(tree, 16), ElementsAre(24));
  EXPECT_THAT(neighbours_of(tree, 18), ElementsAre(3, 4, 25, 26));
  EXPECT_THAT(neighbours_of(tree, 28), ElementsAre(19, 20, 35, 36));
  EXPECT_THAT(neighbours_of(tree, 33), ElementsAre(25, 27, 29, 31));
  EXPECT_THAT(generate_topology("fattree:6").links, SizeIs(162));
  EXPECT_THAT(error_of([] { generate_topology("fattree:3"); }), HasSubstr("is even"));
  EXPECT_THAT(error_of([] { generate_topology("fattree:24"); }), HasSubstr("2 to 22"));
}

TEST(Shapes, ADumbbellHasOneLinkBetweenItsSides) {
  const Topology dumbbell = generate_topology("dumbbell:3");
  EXPECT_THAT(dumbbell.links, SizeIs(7));
  EXPECT_THAT(neighbours_of(dumbbell, 7), ElementsAre(1, 2, 3, 8));
  EXPECT_THAT(neighbours_of(dumbbell, 8), ElementsAre(4, 5, 6, 7));
}

TEST(ShapesProperty, ARandomOneIsConnectedAndWithinRipsReach) {
  check_property(30, [] {
    const auto nodes = any_between<std::size_t>(1, 60);
    const Topology lab =
        generate_topology(fmt::format("random:{}:{}", nodes, any_between(0, 1'000'000)));
    RC_ASSERT(lab.nodes.size() == nodes);
    RC_ASSERT(connected_parts(lab).size() == std::size_t{1});
    RC_ASSERT(!diameter_warning(lab));
  });
}

TEST(Shapes, OnlyItsSeedChangesARandomOne) {
  const auto record = [](const char* shape) { return topology_to_json(generate_topology(shape)); };
  EXPECT_EQ(record("random:20"), record("random:20:1"));
  EXPECT_NE(record("random:20"), record("random:20:2"));
}

}  // namespace
}  // namespace vnet
