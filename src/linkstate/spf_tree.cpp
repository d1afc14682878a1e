#include "linkstate/spf_tree.hpp"

#include <algorithm>
#include <utility>

#include "base/shortest_paths.hpp"

namespace vnet::linkstate {

SpfTree::SpfTree(std::span<const Router> routers, RouterId root) : vertices_(routers.size()) {
  ids_.reserve(routers.size());
  for (const Router& router : routers) ids_.push_back(router.id);
  const auto source = find(root);
  if (!source) return;
  vertices_[*source] = {.cost = 0, .parent = *source};

  using Label = std::pair<std::uint32_t, Index>;  // a cost, and whose it is
  run_spf(Label{0, *source}, [&](Label label, const auto& offer) {
    const auto [cost, from] = label;
    if (cost > vertices_[from].cost) return;
    ++size_;
    const auto depth = static_cast<std::uint16_t>(vertices_[from].depth + 1);
    for (const auto& [neighbor, link_cost] : routers[from].state->links) {
      const auto to = find(neighbor);
      if (!to) continue;
      Vertex& known = vertices_[*to];
      const std::uint32_t sum = cost + link_cost;
      if (sum > known.cost || !routers[*to].state->links.contains(ids_[from])) continue;
      if (sum == known.cost && !precedes({*to, from, depth}, end_of_path(*to))) continue;
      if (sum < known.cost) offer(Label{sum, *to});
      known = {sum, from, depth == 1 ? *to : vertices_[from].first_hop, depth};
    }
  });
}

/// Paths compare as lists of ids, so the first step in which they differ decides.
bool SpfTree::precedes(PathEnd a, PathEnd b) const {
  const bool is_shorter = a.depth < b.depth;
  while (a.depth > b.depth) a = end_of_path(a.parent);
  while (b.depth > a.depth) b = end_of_path(b.parent);
  while (a.parent != b.parent) {
    a = end_of_path(a.parent);
    b = end_of_path(b.parent);
  }
  return a.router == b.router ? is_shorter : a.router < b.router;
}

std::optional<SpfTree::Index> SpfTree::find(RouterId id) const {
  if (ids_.empty()) return std::nullopt;
  const std::size_t index = last_not_above(ids_, id);
  if (ids_[index] != id) return std::nullopt;
  return static_cast<Index>(index);
}

std::vector<RouterId> SpfTree::path_to(RouterId id) const {
  const auto last = find(id);
  if (!last || !reaches(*last)) return {};
  std::vector<RouterId> path(vertices_[*last].depth + 1U);
  Index router = *last;
  for (RouterId& step : path) {
    step = ids_[router];
    router = vertices_[router].parent;
  }
  std::ranges::reverse(path);
  return path;
}

}  // namespace vnet::linkstate
