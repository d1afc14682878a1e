#include "mixnet/onion_routes.hpp"

#include <algorithm>

namespace vnet::mixnet {

/// A key is checked when it is first needed, since that takes a multiplication.
bool OnionRoutes::has_key(Vertex node) {
  const auto entry = directory_.find(static_cast<std::uint16_t>(node));
  if (entry == directory_.end()) return false;
  if (!is_usable_.contains(node)) is_usable_[node] = onion::is_usable(entry->second);
  return is_usable_[node];
}

void OnionRoutes::follow(const Graph& network) {
  if (network == network_) return;
  network_ = network;
  keyed_ = {{self_, {}}};
  for (const auto& [node, edges] : network) {
    for (const Edge& edge : edges) {
      if (has_key(node) && has_key(edge.to)) keyed_[node].push_back({edge.to, 1});
    }
  }
  from_self_ = shortest_paths(keyed_, self_);
}

OrDrop<std::vector<Vertex>> OnionRoutes::draw_path(Vertex destination, Random& random) {
  if (!has_key(destination)) return dropped(DropReason::onion_unknown_recipient);
  const auto direct = from_self_.find(destination);
  if (direct == from_self_.end()) return dropped(DropReason::onion_no_route);
  if (direct->second.cost > onion::max_hops) return dropped(DropReason::onion_route_too_long);

  const std::map<Vertex, Path> from_destination = shortest_paths(keyed_, destination);
  std::vector<Vertex> waypoints;
  for (const auto& [node, path] : from_self_) {
    if (node != self_ && node != destination &&
        path.cost + from_destination.at(node).cost <= onion::max_hops)
      waypoints.push_back(node);
  }
  if (waypoints.empty() && destination == self_) return dropped(DropReason::onion_no_route);
  if (waypoints.empty()) return direct->second.vertices;

  // Of equally short paths any is taken, or the choice would hint at the ends.
  const Vertex waypoint = waypoints[random.below(waypoints.size())];
  const auto descend = [&](const std::map<Vertex, Path>& distances) {
    std::vector<Vertex> half{waypoint};
    for (std::uint64_t left = distances.at(waypoint).cost; left > 0; --left) {
      std::vector<Edge> nearer = keyed_.at(half.back());
      std::erase_if(nearer, [&](const Edge& edge) { return distances.at(edge.to).cost >= left; });
      half.push_back(nearer[random.below(nearer.size())].to);
    }
    return half;
  };
  std::vector<Vertex> path = descend(from_self_);
  std::ranges::reverse(path);
  const std::vector<Vertex> onward = descend(from_destination);
  path.insert(path.end(), onward.begin() + 1, onward.end());
  return path;
}

std::vector<onion::Hop> OnionRoutes::hops_of(std::span<const Vertex> path) const {
  std::vector<onion::Hop> hops;
  for (const Vertex node : path.subspan(1)) {
    const auto address = static_cast<std::uint16_t>(node);
    hops.push_back({address, directory_.at(address)});
  }
  return hops;
}

OrDrop<std::vector<onion::Hop>> OnionRoutes::draw_to(Address destination, Random& random) {
  const auto path = draw_path(number_of(destination), random);
  if (!path) return dropped(path.error());
  return hops_of(*path);
}

OrDrop<std::vector<onion::Hop>> OnionRoutes::draw_from(Address origin, Random& random) {
  auto path = draw_path(number_of(origin), random);
  if (!path) return dropped(path.error());
  std::ranges::reverse(*path);
  return hops_of(*path);
}

std::optional<Address> OnionRoutes::draw_recipient(Random& random) const {
  std::vector<Address> others;
  for (const auto& [node, path] : from_self_) {
    if (node != self_ && path.cost <= onion::max_hops) others.push_back(static_cast<Address>(node));
  }
  if (others.empty()) return std::nullopt;
  return others[random.below(others.size())];
}

}  // namespace vnet::mixnet
