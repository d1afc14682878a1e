#pragma once

#include <cstdint>
#include <map>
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

/// SPF, by Dijkstra's algorithm: for each reachable vertex, the lexicographically smallest of its
/// cheapest loop-free paths. Every protocol and tool that needs a shortest path calls this.
std::map<Vertex, Path> shortest_paths(const Graph& graph, Vertex source);

}  // namespace vnet
