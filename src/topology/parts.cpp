#include "topology/parts.hpp"

#include <algorithm>
#include <utility>

namespace vnet {

std::vector<std::vector<std::size_t>> connected_parts(const Topology& topology) {
  const auto links_by_node = topology.links_by_node();
  std::vector<char> seen_nodes(topology.nodes.size());
  std::vector<char> seen_links(topology.links.size());
  std::vector<std::vector<std::size_t>> parts;
  for (std::size_t first = 0; first < seen_nodes.size(); ++first) {
    if (std::exchange(seen_nodes[first], 1) != 0) continue;
    std::vector<std::size_t>& part = parts.emplace_back(1, first);
    for (std::size_t next = 0; next < part.size(); ++next) {
      for (const std::size_t link : links_by_node[part[next]]) {
        if (std::exchange(seen_links[link], 1) != 0) continue;
        for (const Topology::End& end : topology.links[link].ends) {
          if (std::exchange(seen_nodes[end.node], 1) == 0) part.push_back(end.node);
        }
      }
    }
  }
  std::ranges::stable_sort(parts, std::greater(), [](const auto& part) { return part.size(); });
  return parts;
}

}  // namespace vnet
