#include "mixnet/router.hpp"

#include <algorithm>
#include <utility>

namespace vnet::mixnet {
namespace {

/// The neighbour that a packet for `receiver` must have come from, if it shows that.
std::optional<Address> apparent_sender(Packet& packet, Address receiver) {
  if (const auto* lsa = std::get_if<Lsa>(&packet)) {
    if (std::ranges::count(lsa->links, receiver, &Link::neighbor) > 0) return lsa->origin;
  }
  const SourceRoute* route = route_of(packet);
  if (route == nullptr || route->addressee() != receiver) return std::nullopt;
  return route->hop_index == 0 ? route->source : route->hops[route->hop_index - 1];
}

}  // namespace

std::string_view name_of(PortRole role) {
  constexpr std::array<std::string_view, 4> names{"silent", "parent", "child", "blocked"};
  return names.at(static_cast<std::size_t>(role));
}

Router::Router(const Config& config, Sender send, User deliver, Journal& journal, Random& random)
    : config_(config),
      send_(std::move(send)),
      deliver_(std::move(deliver)),
      journal_(journal),
      random_(random),
      tree_(config, [this](PortId port, const Stp& stp, StpMarking mark,
                           TimePoint now) { transmit(port, stp, now, mark); }),
      map_(config.address),
      mixer_(config_, random),
      priority_(tree_.priority()),
      refresh_interval_(config.hello) {}

PortId Router::add_port(std::uint16_t cost) {
  ports_.push_back({.cost = cost});
  return tree_.add_port();
}

void Router::set_port_up(PortId port, bool up, TimePoint now) {
  tree_.set_port_up(port, up, now);
  follow_tree(now);
}

OrDrop<> Router::receive(PortId port, Packet packet, TimePoint now, StpMarking mark) {
  ++received_.at(packet.index());
  if (const auto* stp = std::get_if<Stp>(&packet)) {
    if (stp->sender == config_.address) return dropped(DropReason::mix_address_conflict);
    tree_.receive(port, *stp, mark, now);
    follow_tree(now);
    return {};
  }
  if (!tree_.neighbor(port) && mark == StpMarking::none) discover_from(port, packet, now);
  if (!tree_.neighbor(port)) return dropped(DropReason::mix_not_neighbor);
  if (route_of(packet) != nullptr) return relay(std::move(packet), now);
  if (auto* wrapped = std::get_if<Onion>(&packet))
    return unwrap_ ? unwrap_(std::move(*wrapped), now) : dropped(DropReason::onion_no_key);
  if (const auto* lsa = std::get_if<Lsa>(&packet)) return receive_lsa(port, *lsa, now);
  if (!accepts_broadcast(port)) return dropped(DropReason::mix_blocked_port);
  deliver_(packet, now);
  broadcast(packet, port, now);
  return {};
}

/// A basic node that was running before us takes our first priority vector and may never answer it.
/// Its LSA, or the route of a packet that it passes on, then tells us who it is.
void Router::discover_from(PortId port, Packet& packet, TimePoint now) {
  std::optional<Address> sender = tree_.basic_neighbor(port);
  if (!sender && !ports_[port].has_had_neighbor) {
    sender = apparent_sender(packet, config_.address);
    if (sender && (sender == config_.address || is_neighbor(*sender))) return;
  }
  if (!sender) return;
  tree_.add_quiet_neighbor(port, *sender);
  follow_tree(now);
}

void Router::handle_timeout(TimePoint now) {
  if (now >= tree_.next_deadline()) {
    tree_.handle_timeout(now);
    follow_tree(now);
  }
  if (now >= next_pruning_) prune_tree(now);
  if (now >= next_refresh_) {
    refresh_interval_ = std::min(2 * refresh_interval_, slowest_refresh());
    advertise(now);
    map_.forget_unreachable(now - 5 * slowest_refresh());
  }
  if (now >= next_feeding_) feed_basic_neighbors(now);
  release_batch(now);
}

TimePoint Router::next_deadline() const {
  return std::min(
      {tree_.next_deadline(), next_pruning_, next_refresh_, next_feeding_, mixer_.next_deadline()});
}

// Source-routed packets.

OrDrop<SourceRoute> Router::send_data(Address destination, ByteView body, TimePoint now) {
  if (body.size() > max_body_size) return journal_.drop(DropReason::mix_body_too_long);
  return originate(Data{{config_.address, destination}, to_bytes(body)}, now);
}

OrDrop<SourceRoute> Router::send_ping(Address destination, std::uint64_t sent_at, TimePoint now) {
  return originate(Ping{{config_.address, destination}, true, sent_at}, now);
}

OrDrop<SourceRoute> Router::originate(Packet packet, TimePoint now) {
  SourceRoute& route = *route_of(packet);
  auto hops = config_.random_routing ? map_.random_route(route.destination, random_)
                                     : map_.shortest_route(route.destination);
  if (!hops) return journal_.drop(hops.error());
  route.hops = std::move(*hops);
  SourceRoute chosen = route;
  if (chosen.destination == config_.address) {
    arrive(std::move(packet), now);
  } else if (const auto taken = mix_routed(std::move(packet), now); !taken) {
    return journal_.drop(taken.error());
  }
  return chosen;
}

/// Goes by the hop index alone, since a random route may pass through its own destination.
OrDrop<> Router::relay(Packet packet, TimePoint now) {
  SourceRoute& route = *route_of(packet);
  if (route.addressee() != config_.address) return dropped(DropReason::mix_wrong_hop);
  if (route.hop_index == route.hops.size()) {
    arrive(std::move(packet), now);
    return {};
  }
  ++route.hop_index;
  return mix_routed(std::move(packet), now);
}

bool Router::relay_at_once(PortId port, ByteView packet, TimePoint now) {
  if (!mixer_.delays_nothing() || !tree_.neighbor(port)) return false;
  const auto next_hop = next_hop_of_data(packet, config_.address);
  const auto egress = next_hop ? port_to(*next_hop) : std::nullopt;
  if (!egress) return false;
  ++received_[data_type];
  ++sent_[data_type];
  relayed_.assign(packet.begin(), packet.end());
  advance_data(relayed_);
  send_(*egress, relayed_, StpMarking::none, now);
  return true;
}

void Router::arrive(Packet packet, TimePoint now) {
  deliver_(packet, now);
  auto* ping = std::get_if<Ping>(&packet);
  if (ping == nullptr || !ping->is_request) return;
  ping->is_request = false;
  std::swap(ping->route.source, ping->route.destination);
  std::ranges::reverse(ping->route.hops);
  ping->route.hop_index = 0;
  if (ping->route.addressee() == config_.address) {
    deliver_(packet, now);
  } else if (const auto taken = mix_routed(std::move(packet), now); !taken) {
    journal_.drop(taken.error());
  }
}

OrDrop<> Router::mix_routed(Packet packet, TimePoint now) {
  const Address next_hop = route_of(packet)->addressee();
  return mix(next_hop, std::move(packet), now);
}

OrDrop<> Router::mix(Address next_hop, Packet packet, TimePoint now) {
  const auto taken = mixer_.add({next_hop, std::move(packet)}, now);
  release_batch(now);
  return taken;
}

void Router::release_batch(TimePoint now) {
  for (const Mixer::Outgoing& outgoing : mixer_.release(now)) {
    if (const auto port = port_to(outgoing.next_hop)) {
      transmit(*port, outgoing.packet, now);
    } else {
      journal_.drop(DropReason::mix_next_hop_gone);
    }
  }
}

std::optional<PortId> Router::port_to(Address neighbor) const {
  std::optional<PortId> cheapest;
  for (PortId port = 0; port < ports_.size(); ++port) {
    if (ports_[port].neighbor == neighbor && (!cheapest || cost(port) < cost(*cheapest))) {
      cheapest = port;
    }
  }
  return cheapest;
}

void Router::transmit(PortId port, const Packet& packet, TimePoint now, StpMarking mark) {
  ++sent_.at(packet.index());
  send_(port, encode(packet), mark, now);
}

}  // namespace vnet::mixnet
