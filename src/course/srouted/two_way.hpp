#pragma once

#include <algorithm>
#include <set>
#include <utility>

#include "base/shortest_paths.hpp"

namespace vnet::linkstate {

/// Keeps the links that both ends report, each at the cost of its own direction.
inline Graph two_way_part_of(Graph reported) {
  std::set<std::pair<Vertex, Vertex>> pairs;
  for (const auto& [from, edges] : reported) {
    for (const Edge& edge : edges) pairs.emplace(from, edge.to);
  }
  for (auto& entry : reported)
    std::erase_if(entry.second,
                  [&](const Edge& edge) { return !pairs.contains({edge.to, entry.first}); });
  return reported;
}

}  // namespace vnet::linkstate
