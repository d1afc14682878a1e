#include "topology/protocol_graph.hpp"

#include <utility>

namespace vnet {

ProtocolGraph::ProtocolGraph(const Topology& topology)
    : node_count_(topology.nodes.size()),
      link_count_(topology.links.size()),
      vertices_(node_count_) {
  for (std::size_t link = 0; link < link_count_; ++link) {
    if (!topology.links[link].subnet()) continue;
    std::vector<Vertex> nodes;
    for (const Topology::End& end : topology.links[link].ends)
      nodes.push_back(static_cast<Vertex>(end.node));
    add_segment(link, 1, nodes, false);
  }
}

Vertex ProtocolGraph::add_speaker(std::size_t node) {
  const auto speaker = static_cast<Vertex>(vertices_.size());
  vertices_.emplace_back();
  add_import(static_cast<Vertex>(node), speaker);
  return speaker;
}

void ProtocolGraph::add_segment(std::size_t link, std::uint32_t cost,
                                const std::vector<Vertex>& members, bool is_crossed) {
  for (const Vertex member : members) vertices_[member].segments.push_back(segments_.size());
  segments_.push_back({link, cost, is_crossed ? members : std::vector<Vertex>()});
}

std::size_t ProtocolGraph::walk_from(std::size_t node, Metric metric, const Visit& visit) const {
  using Label = std::pair<std::uint32_t, Vertex>;  // a distance, and whose it is
  std::vector<std::uint32_t> distances(vertices_.size(), UINT32_MAX);
  std::vector<char> seen_segments(segments_.size());
  std::vector<char> seen_links(link_count_);
  std::size_t speakers = 0;
  run_spf(Label{0, static_cast<Vertex>(node)}, [&](Label label, const auto& offer) {
    const auto reach = [&](const std::vector<Vertex>& next, std::uint32_t distance) {
      for (const Vertex one : next) {
        if (distance >= distances[one]) continue;
        distances[one] = distance;
        offer(Label{distance, one});
      }
    };
    const auto [distance, vertex] = label;
    if (distance > distances[vertex]) return;
    if (vertex >= node_count_) ++speakers;
    reach(vertices_[vertex].imports, distance);
    for (const std::size_t index : vertices_[vertex].segments) {
      if (std::exchange(seen_segments[index], 1) != 0) continue;
      const Segment& segment = segments_[index];
      const std::uint32_t beyond = distance + (metric == Metric::cost ? segment.cost : 1);
      if (std::exchange(seen_links[segment.link], 1) == 0) visit(segment.link, beyond);
      reach(segment.speakers, beyond);
    }
  });
  return speakers;
}

}  // namespace vnet
