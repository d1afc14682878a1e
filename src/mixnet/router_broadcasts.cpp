// The router's part in the tree, and the LSAs and FLOOD packets along it.

#include <algorithm>
#include <utility>

#include "mixnet/router.hpp"

namespace vnet::mixnet {

PortRole Router::role(PortId port) const {
  const auto& neighbor = tree_.neighbor(port);
  if (!neighbor) return PortRole::silent;
  if (port == tree_.parent()) return PortRole::parent;
  const bool has_other_parent = ports_[port].has_other_parent && neighbor->is_prunable;
  return tree_.is_downstream(port) && !has_other_parent ? PortRole::child : PortRole::blocked;
}

bool Router::is_on_tree(PortId port) const {
  return role(port) == PortRole::parent || role(port) == PortRole::child;
}

/// True if the port's neighbour has changed.
bool Router::follow_neighbor(PortId id, TimePoint now) {
  Port& port = ports_[id];
  const std::optional<Address> basic = tree_.basic_neighbor(id);
  const bool had_feed = port.feed.has_value();
  if (!basic) port.feed.reset();
  if (basic && (!port.feed || port.feed->neighbor() != *basic))
    port.feed.emplace(id, *basic, config_.hello, now);

  const auto& heard = tree_.neighbor(id);
  const std::optional<Address> neighbor = heard ? std::optional(heard->address) : std::nullopt;
  const std::optional<Address> before = std::exchange(port.neighbor, neighbor);
  if (before == neighbor) return had_feed != port.feed.has_value();
  if (before) journal_.note(Severity::info, "mixnet neighbour {} is gone", number_of(*before));
  if (neighbor) {
    port.has_had_neighbor = true;
    journal_.note(Severity::info, "mixnet neighbour {} on port {}{}", number_of(*neighbor), id,
                  basic ? ", without vnet's additions" : "");
  }
  return true;
}

/// Sends our LSA at once if a neighbour came or went, or the tree moved.
void Router::follow_tree(TimePoint now) {
  if (priority_.root != tree_.priority().root) {
    journal_.note(Severity::info, "mixnet root is {}", number_of(tree_.priority().root));
  }
  bool changed = std::exchange(priority_, tree_.priority()) != tree_.priority();
  std::vector<Link> links;
  for (PortId id = 0; id < ports_.size(); ++id) {
    changed |= follow_neighbor(id, now);
    if (const PortRole before = std::exchange(ports_[id].role, role(id)); before != role(id)) {
      // A doubt about the pruning is no move of the tree.
      changed |= !ports_[id].has_other_parent || before == PortRole::parent || id == tree_.parent();
      schedule_feeding(now);
    }
    if (const auto neighbor = ports_[id].neighbor) links.push_back({*neighbor, cost(id)});
  }
  if (!changed) return;
  tree_changed_ = now;
  map_.set_own_links(std::move(links));
  handle_map_changed(now);
  advertise(now);
}

/// LSAs have no sequence numbers and no acknowledgements. So each node repeats its own: soon after
/// any change, which also serves whoever has just joined, and then less and less often.
void Router::handle_map_changed(TimePoint now) {
  refresh_interval_ = config_.hello;
  next_refresh_ = std::min(next_refresh_, now + refresh_interval_);
  next_pruning_ = std::min(next_pruning_, now + config_.hello);
  for (PortId id = 0; id < ports_.size(); ++id) {
    // A basic neighbour may not know to discard copies, so it stays pruned until the map says not.
    if (!ports_[id].feed) ports_[id].has_other_parent = false;
    ports_[id].role = role(id);
  }
  schedule_feeding(now);
}

/// An STP packet does not say who the sender's parent is, but the map does. Until it has converged,
/// every downstream neighbour gets a copy of each broadcast and keeps only its parent's.
void Router::prune_tree(TimePoint now) {
  next_pruning_ = never;
  const std::map<Address, Address> parents = map_.tree_parents(priority_.root);
  for (PortId id = 0; id < ports_.size(); ++id) {
    Port& port = ports_[id];
    const auto parent = port.neighbor ? parents.find(*port.neighbor) : parents.end();
    port.has_other_parent = parent != parents.end() && parent->second != config_.address;
    port.role = role(id);
  }
  schedule_feeding(now);
}

/// What came from a basic neighbour is not repeated by its origin, so we do that in its place.
void Router::advertise(TimePoint now) {
  broadcast(map_.own_lsa(), std::nullopt, now);
  for (const auto& [origin, entry] : map_.entries()) {
    if (entry.source.is_basic && entry.source.is_on_tree &&
        map_.paths().contains(number_of(origin)))
      broadcast(Lsa{origin, entry.links}, entry.source.port, now);
  }
  next_refresh_ = now + refresh_interval_;
}

/// Grows with the network, so that a node at rest hears about ten LSAs per hello at most.
Duration Router::slowest_refresh() const {
  return config_.hello * std::max(10, static_cast<int>(map_.size() / 10));
}

void Router::schedule_feeding(TimePoint now) {
  if (std::ranges::any_of(ports_, [](const Port& port) { return port.feed.has_value(); }))
    next_feeding_ = now;
}

/// When the tree can be taken to have converged. A neighbour's own LSA shows that it thinks so too;
/// without that, or while one of our links has no neighbour yet, we wait longer.
TimePoint Router::converged_for(Address neighbor) const {
  bool is_ready = map_.contains(neighbor);
  for (PortId id = 0; id < ports_.size(); ++id) is_ready &= !tree_.awaits_neighbor(id);
  return tree_changed_ + (is_ready ? 3 : 15) * config_.hello;
}

void Router::feed_basic_neighbors(TimePoint now) {
  next_feeding_ = never;
  for (PortId id = 0; id < ports_.size(); ++id) {
    std::optional<LsaFeed>& feed = ports_[id].feed;
    if (!feed || !is_on_tree(id)) continue;
    if (const TimePoint converged = converged_for(feed->neighbor()); now < converged) {
      next_feeding_ = std::min(next_feeding_, converged);
      continue;
    }
    for (const Lsa& lsa : feed->take(map_, tree_changed_, now)) transmit(id, lsa, now);
    next_feeding_ = std::min(next_feeding_, feed->next_deadline());
  }
}

OrDrop<> Router::receive_lsa(PortId port, const Lsa& lsa, TimePoint now) {
  std::optional<LsaFeed>& feed = ports_[port].feed;
  const NetworkMap::Source source{port, feed.has_value(), accepts_broadcast(port)};
  const bool is_new = !map_.contains(lsa.origin);
  // A basic node's LSA may not come a second time, so even a stray copy is kept for our own use.
  if (!source.is_on_tree && !(source.is_basic && is_new))
    return dropped(DropReason::mix_blocked_port);
  const auto changed = map_.store(lsa, source, config_.hello / 2, now);
  if (!changed) return dropped(changed.error());
  if (feed && source.is_on_tree)
    feed->handle_received(lsa.origin, map_.entries().at(lsa.origin), is_new, now);
  schedule_feeding(now);
  if (*changed) handle_map_changed(now);
  if (source.is_on_tree) broadcast(lsa, port, now);
  return {};
}

/// Upward, a node sends only to its parent, so whatever comes from downstream is from a child.
bool Router::accepts_broadcast(PortId port) const {
  return port == tree_.parent() || tree_.is_downstream(port);
}

std::size_t Router::broadcast(const Packet& packet, std::optional<PortId> arrival, TimePoint now) {
  const bool is_lsa = std::holds_alternative<Lsa>(packet);
  std::size_t copies = 0;
  for (PortId port = 0; port < ports_.size(); ++port) {
    if (port == arrival || !is_on_tree(port) || (is_lsa && ports_[port].feed)) continue;
    // With the mark, a neighbour that has missed our STP packets does not take us for a basic node.
    transmit(port, packet, now, is_lsa ? StpMarking::keepalive : StpMarking::none);
    ++copies;
  }
  return copies;
}

std::size_t Router::send_flood(TimePoint now) { return broadcast(Flood{}, std::nullopt, now); }

}  // namespace vnet::mixnet
