#include "base/shortest_paths.hpp"

namespace vnet {

// Whole paths are the labels. A path sorts before its extensions even over a free edge,
// and every prefix of a best path is a best path, so the first label settled is final.
std::map<Vertex, Path> shortest_paths(const Graph& graph, Vertex source) {
  std::map<Vertex, Path> settled;
  run_spf(Path{0, {source}}, [&](Path candidate, const auto& offer) {
    const Vertex vertex = candidate.vertices.back();
    const auto [entry, is_new] = settled.try_emplace(vertex, std::move(candidate));
    const auto edges = graph.find(vertex);
    if (!is_new || edges == graph.end()) return;
    for (const Edge& edge : edges->second) {
      if (settled.contains(edge.to)) continue;
      Path longer = entry->second;
      longer.cost += edge.cost;
      longer.vertices.push_back(edge.to);
      offer(std::move(longer));
    }
  });
  return settled;
}

}  // namespace vnet
