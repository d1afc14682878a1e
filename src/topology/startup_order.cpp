#include "topology/startup_order.hpp"

#include <algorithm>
#include <map>

namespace vnet {

std::optional<std::size_t> node_waiting_for_ever(const Topology& topology) {
  std::map<std::string, std::vector<std::size_t>> followers;
  std::vector<std::size_t> awaited;
  std::vector<std::size_t> ready;
  for (std::size_t node = 0; node < topology.nodes.size(); ++node) {
    const std::vector<std::string>& after = topology.nodes[node].provisioning.after;
    for (const std::string& name : after) followers[name].push_back(node);
    awaited.push_back(after.size());
    if (after.empty()) ready.push_back(node);
  }
  for (std::size_t next = 0; next < ready.size(); ++next) {
    for (const std::size_t follower : followers[topology.nodes[ready[next]].name]) {
      if (--awaited[follower] == 0) ready.push_back(follower);
    }
  }
  const auto stuck = std::ranges::find_if(awaited, [](std::size_t count) { return count > 0; });
  if (stuck == awaited.end()) return std::nullopt;
  return stuck - awaited.begin();
}

}  // namespace vnet
