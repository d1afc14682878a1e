#include "linkstate/spf_tree.hpp"

#include "course/srouted/two_way.hpp"
#include "support/property.hpp"

namespace vnet::linkstate {
namespace {

TEST(SpfTree, HasThePathsAndTheTieBreaksOfShortestPaths) {
  check_property(400, [] {
    // Few costs, so that paths of different lengths tie. The last id belongs to nobody.
    const RouterId count = any_between(1U, 14U);
    std::vector<RouterState> states(count);
    for (RouterId link = any_between(0U, 3 * count); link > 0; --link) {
      const RouterId from = any_between(0U, count - 1);
      const RouterId to = any_between(0U, count);
      states[from].links[10 * to] = static_cast<std::uint16_t>(any_between(1, 3));
      if (to < count && any_between(0, 5) > 0)
        states[to].links[10 * from] = static_cast<std::uint16_t>(any_between(1, 3));
    }
    Graph graph;
    std::vector<SpfTree::Router> routers;
    for (RouterId index = 0; index < count; ++index) {
      routers.push_back({10 * index, &states[index]});
      for (const auto& [to, cost] : states[index].links) graph[10 * index].push_back({to, cost});
    }
    const RouterId root = 10 * any_between(0U, count - 1);
    const SpfTree tree(routers, root);
    const std::map<Vertex, Path> expected = shortest_paths(two_way_part_of(graph), root);

    RC_ASSERT(tree.size() == expected.size());
    const auto index_of = [](RouterId id) { return static_cast<SpfTree::Index>(id / 10); };
    for (const auto& [id, path] : expected) {
      RC_ASSERT(tree.path_to(id) == path.vertices);
      RC_ASSERT(tree.cost_to(index_of(id)) == path.cost);
      if (id != root) RC_ASSERT(tree.first_hop_to(index_of(id)) == path.vertices[1]);
      for (const auto& [other, other_path] : expected) {
        const bool sorts_first = path.vertices < other_path.vertices;
        RC_ASSERT(tree.precedes(index_of(id), index_of(other)) == sorts_first);
      }
    }
    RC_ASSERT(tree.path_to(10 * count).empty());
  });
}

}  // namespace
}  // namespace vnet::linkstate
