#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <map>
#include <utility>
#include <vector>

namespace vnet {

using Vertex = std::uint32_t;

struct Edge {
  Vertex to = 0;
  std::uint32_t cost = 0;

  bool operator==(const Edge&) const = default;
};

/// Directed: each vertex's outgoing edges. Costs may be zero.
using Graph = std::map<Vertex, std::vector<Edge>>;

/// Ordered by cost and then by vertices, which is the project's one tie-break.
struct Path {
  std::uint64_t cost = 0;
  std::vector<Vertex> vertices;  ///< Both ends included.

  auto operator<=>(const Path&) const = default;
};

/// SPF, by Dijkstra's algorithm, which every protocol and tool that needs a shortest path calls. A
/// label says how a vertex was reached, and labels are taken in ascending order. `settle(label,
/// offer)` ignores a vertex that it has seen; for a new one it calls `offer` with a label for each
/// neighbour.
template <typename Label, typename Settle>
void run_spf(Label source, Settle settle) {
  std::vector<Label> candidates;
  const auto offer = [&candidates](Label label) {
    candidates.push_back(std::move(label));
    std::ranges::push_heap(candidates, std::greater());
  };
  offer(std::move(source));
  while (!candidates.empty()) {
    std::ranges::pop_heap(candidates, std::greater());
    Label nearest = std::move(candidates.back());
    candidates.pop_back();
    settle(std::move(nearest), offer);
  }
}

/// For each reachable vertex, the lexicographically smallest of its cheapest loop-free paths.
std::map<Vertex, Path> shortest_paths(const Graph& graph, Vertex source);

}  // namespace vnet
