#include "pathvector/speaker.hpp"

#include <algorithm>

namespace vnet::pathvector {

Speaker::Speaker(const Config& config, RouterConfig router, IpLayer& ip, Udp& udp, Journal& journal,
                 Random& random)
    : RoutingProtocol(route_source, config.redistribute),
      config_(config),
      router_(std::move(router)),
      ip_(ip),
      udp_(udp),
      journal_(journal),
      random_(random) {
  ip.join_group(all_routers);
  udp.set_handler(udp_port, std::bind_front(&Speaker::receive, this));
}

Speaker::Link* Speaker::link_facing(const NeighborKey& neighbor) {
  const auto own = ip_.link().interface(neighbor.interface).address_facing(neighbor.address);
  const auto link = links_.find({neighbor.interface, own.value_or(Ipv4Address{})});
  return link == links_.end() ? nullptr : &link->second;
}

void Speaker::handle_interfaces_changed(TimePoint now) {
  const std::set<LinkEnd> ends = active_link_ends(ip_.link().interfaces(), router_);
  if (!router_.id) return;
  if (!engine_) {
    engine_ = std::make_unique<Routes>(router_.id->bits(),
                                       Limits{.infinity = infinite_cost,
                                              .longest_path = longest_path,
                                              .most_routes = max_routes,
                                              .records_unreachable = false},
                                       std::bind_front(&Speaker::handle_changed, this));
    next_update_ = now + config_.update;
    next_expiry_ = now + config_.timeout;
  }

  const auto is_off_link = [&](const NeighborKey& neighbor) {
    return !ip_.link().reaches(neighbor);
  };
  std::erase_if(dead_, is_off_link);
  engine_->withdraw_if(
      [&](const Prefix&, const Routes::Route& route) {
        return route.next_hop && is_off_link(*route.next_hop);
      },
      now);
  refresh_own_routes(now);

  std::erase_if(links_, [&](const auto& link) { return !ends.contains(link.first); });
  for (const LinkEnd& end : ends) {
    if (links_.contains(end)) continue;
    send(end, {.is_request = true, .is_reset = true}, {}, now);
    schedule_table(links_[end]);
    table_requests_.start(end.first, now);
  }
}

void Speaker::refresh_own_routes(TimePoint now) {
  const auto own = own_costs(ip_.link().interfaces(), router_, dead_);
  engine_->withdraw_if(
      [&](const Prefix& prefix, const Routes::Route& route) {
        return !route.next_hop && !own.contains(prefix) && !redistributed_.contains(prefix);
      },
      now);
  for (const auto& [prefix, cost] : own) engine_->originate(prefix, cost, now);
  for (const auto& [prefix, cost] : redistributed_) {
    if (!own.contains(prefix)) engine_->originate_if_cheapest(prefix, cost, now);
  }
}

void Speaker::redistribute(const Prefix& prefix, const Route* route, TimePoint now) {
  const bool is_offered = route != nullptr && route->metric < infinite_cost;
  if (!is_offered) {
    if (redistributed_.erase(prefix) == 0) return;
  } else if (engine_ && engine_->routes().size() >= max_routes &&
             !engine_->routes().contains(prefix)) {
    journal_.drop(DropReason::pathvector_table_full);
    return;
  } else {
    redistributed_[prefix] = route->metric;
  }
  if (!engine_ || own_costs(ip_.link().interfaces(), router_, dead_).contains(prefix)) return;
  if (is_offered) {
    engine_->originate_if_cheapest(prefix, route->metric, now);
  } else {
    engine_->stop_originating(prefix, now);
  }
}

void Speaker::withdraw_routes_through(const NeighborKey& neighbor, TimePoint now) {
  engine_->withdraw_if(
      [&](const Prefix&, const Routes::Route& route) { return route.next_hop == neighbor; }, now);
}

void Speaker::handle_neighbor_down(const NeighborKey& neighbor, TimePoint now) {
  withdraw_routes_through(neighbor, now);
  dead_.insert(neighbor);
  refresh_own_routes(now);
}

void Speaker::handle_neighbor_up(const NeighborKey& neighbor, TimePoint now) {
  if (!dead_.contains(neighbor)) return;
  handle_neighbor_admin_down(neighbor, now);
  if (Link* link = link_facing(neighbor)) {
    request_table(neighbor, now);
    schedule_table(*link);
    table_requests_.start(neighbor, now);
  }
}

void Speaker::handle_neighbor_admin_down(const NeighborKey& neighbor, TimePoint now) {
  if (dead_.erase(neighbor) > 0) refresh_own_routes(now);
}

void Speaker::handle_changed(const Prefix& prefix, const Routes::Route& route, TimePoint now) {
  announce(prefix, route);
  if (!engine_->is_usable(route)) journal_.note(Severity::info, "route {} lost", prefix);
  if (!engine_->is_usable(route) || !route.next_hop)
    return ip_.rib().withdraw(prefix, route_source);
  const auto [interface, gateway] = *route.next_hop;
  ip_.rib().offer({.prefix = prefix,
                   .source = &route_source,
                   .interface = interface,
                   .gateway = gateway,
                   .metric = route.cost,
                   .learned_from = gateway,
                   .since = now});
  journal_.note(Severity::info, "route {} via {} on {}, metric {}, a path of {} routers", prefix,
                gateway, ip_.link().interface(interface).name, route.cost, route.path.size());
}

OrDrop<> Speaker::receive(const Datagram& datagram, const UdpSegment& segment, TimePoint now) {
  const auto packet = Packet::parse(segment.payload);
  if (!packet) return dropped(packet.error());
  const Ipv4Address source = datagram.header.source;
  if (!engine_ || !datagram.interface || segment.source_port != udp_port ||
      !ip_.link().interface(*datagram.interface).is_neighbor(source) || ip_.is_local(source)) {
    return dropped(DropReason::pathvector_not_neighbor);
  }
  if (packet->sender == engine_->self()) return dropped(DropReason::pathvector_id_conflict);
  const NeighborKey neighbor{*datagram.interface, source};
  Link* link = link_facing(neighbor);
  if (link != nullptr && packet->is_request) {
    link->answer_pending = true;
    table_requests_.handle_request(neighbor.interface);
    schedule_table(*link);
  }
  if (link != nullptr && liveness_ && !liveness_(neighbor, packet->is_answer, now)) {
    if (link->liveness_requests.allow(now)) request_table(neighbor, now);
    return dropped(DropReason::pathvector_neighbor_dead);
  }
  if (packet->is_reset) withdraw_routes_through(neighbor, now);
  if (link != nullptr && packet->is_reset && packet->is_request)
    table_requests_.start(neighbor, now);

  const auto version = ip_.rib().version();
  learn(*packet, neighbor, link != nullptr, now);
  if (packet->is_answer) {
    TableRequests::Part part{packet->entries.size(), ip_.rib().version() != version};
    if (!packet->entries.empty()) part.start = packet->entries.front().prefix();
    table_requests_.handle_answer(neighbor, part, now);
  } else if (!packet->entries.empty()) {
    table_requests_.handle_update(neighbor.interface, now);
  }
  return {};
}

void Speaker::learn(const Packet& packet, const NeighborKey& neighbor, bool may_reply,
                    TimePoint now) {
  const Cost link_cost = router_.cost_of(ip_.link().interface(neighbor.interface));
  for (const Packet::Entry& entry : packet.entries) {
    const auto prefix = entry.prefix();
    if (!prefix) {
      journal_.drop(DropReason::pathvector_bad_entry);
      continue;
    }
    const OrDrop<> outcome = engine_->learn(*prefix, entry.offer, neighbor, link_cost, now);
    if (!outcome) {
      journal_.drop(outcome.error());
    } else if (may_reply && engine_->improves_on(*prefix, entry.offer, packet.sender, link_cost)) {
      announce(*prefix, engine_->routes().at(*prefix));
    }
  }
}

void Speaker::handle_timeout(TimePoint now) {
  if (now >= next_expiry_) {
    // Routes that expire close together take one walk of the table.
    next_expiry_ =
        std::max(engine_->expire(config_.timeout + grace_, now), now + config_.timeout / 100);
  }
  if (now >= next_update_) {
    for (auto& [end, link] : links_) schedule_table(link);
    // A route that is halfway to its timeout has missed updates.
    for (const auto& [prefix, route] : engine_->routes()) {
      if (route.next_hop && engine_->is_usable(route) && now - route.heard > config_.timeout / 2)
        table_requests_.start(*route.next_hop, now);
    }
    // Up to a tenth early, so that routers do not fall into step.
    next_update_ = now + random_.between(config_.update * 9 / 10, config_.update);
  }
  repeat_requests(now);
  if (has_pending_ && now >= next_burst_) send_burst(now);
}

TimePoint Speaker::next_deadline() const {
  return std::min({next_expiry_, next_update_, table_requests_.next_deadline(),
                   has_pending_ ? next_burst_ : never});
}

void Speaker::shut_down(TimePoint now) {
  for (const auto& [end, link] : std::exchange(links_, {})) send(end, {.is_reset = true}, {}, now);
}

std::vector<RouterId> Speaker::path_to(const Prefix& prefix) const {
  if (!engine_) return {};
  const auto row = engine_->routes().find(prefix);
  if (row == engine_->routes().end() || !engine_->is_usable(row->second)) return {};
  return {row->second.path.begin(), row->second.path.end()};
}

}  // namespace vnet::pathvector
