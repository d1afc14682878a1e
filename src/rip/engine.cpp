#include "rip/engine.hpp"

#include <algorithm>
#include <utility>

#include "ip/own_networks.hpp"

namespace vnet::rip {

Engine::Engine(Config config, const Policy& policy, const std::vector<Interface>& interfaces,
               Rib& table, Transport& transport, Journal& journal, Random& random)
    : config_(std::move(config)),
      policy_(policy),
      interfaces_(interfaces),
      table_(table),
      transport_(transport),
      journal_(journal),
      random_(random),
      pacer_(config_.pacing, random) {}

template <typename Test>
bool Engine::forget_offers(Destination& destination, Test test) {
  const auto test_and_count = [&](const Destination::Offer& offer) {
    if (!test(offer)) return false;
    --ports_[index_of(offer.path.interface)].offers;
    --offer_count_;
    return true;
  };
  return destination.forget_if(test_and_count, offer_sources_);
}

template <typename Change>
void Engine::update(Entry& entry, std::string_view cause, TimePoint now, Change change) {
  auto& [prefix, destination] = entry;
  const Path before = destination.path();
  const Metric advertised_before = destination.advertised();
  const Destination::HoldDown hold = destination.hold_down();
  if (!change(destination)) return;
  const auto redistributed = redistributed_.find(prefix);
  if (redistributed != redistributed_.end() && !own_.contains(prefix))
    destination.originate_if_cheapest(redistributed->second);
  if (config_.fast_repair) {
    destination.select_feasible(offer_sources_);
  } else {
    destination.select_best(offer_sources_);
  }

  const Path& path = destination.path();
  if (destination.advertised().is_finite()) destination.last_finite_advertised = path.metric;
  if (destination.hold_down() == Destination::HoldDown::needs_request &&
      hold != destination.hold_down())
    needs_request_.push_back(prefix);
  if (destination.advertised() != advertised_before ||
      (advertised_before.is_finite() && path != before))
    announce(entry);
  if (path != before) install(prefix, path, cause, now);
  if (path.metric.is_finite()) {
    destination.garbage_deadline = never;
  } else if (destination.garbage_deadline == never) {
    // It is advertised as 16 until then (RFC 2453 section 3.8).
    destination.garbage_deadline = now + config_.garbage;
    earliest_expiry_ = std::min(earliest_expiry_, destination.garbage_deadline);
  }
}

template <typename Test>
void Engine::forget_neighbors(Test test, std::string_view cause, TimePoint now) {
  const std::vector<bool> gone = neighbors_.forget_if(test);
  if (std::ranges::count(gone, true) == 0) return;
  const auto is_theirs = [&](const Destination::Offer& offer) -> bool {
    return gone[static_cast<std::size_t>(offer.path.source_neighbor)];
  };
  for (Entry& entry : destinations_) {
    update(entry, cause, now,
           [&](Destination& destination) { return forget_offers(destination, is_theirs); });
  }
}

void Engine::install(const Prefix& prefix, const Path& path, std::string_view cause,
                     TimePoint now) {
  if (!path.metric.is_finite()) journal_.note(Severity::info, "route {} lost: {}", prefix, cause);
  if (!path.metric.is_finite() || path.source_neighbor == NeighborId::none)
    return table_.withdraw(prefix, route_source);
  table_.offer({.prefix = prefix,
                .source = &route_source,
                .interface = path.interface,
                .gateway = path.gateway,
                .metric = path.metric.hops(),
                .learned_from = neighbors_.peer(path.source_neighbor).address,
                .tag = policy_.has_route_tags ? path.tag : std::uint16_t{0},
                .since = now});
  journal_.note(Severity::info, "route {} via {} on {}, metric {}", prefix, path.gateway,
                interfaces_[index_of(path.interface)].name, path.metric.hops());
}

void Engine::handle_interfaces_changed(TimePoint now) {
  const std::set<RipInterface> before = std::exchange(rip_interfaces_, {});
  ports_.resize(interfaces_.size());
  for (const Interface& interface : interfaces_) {
    Port& port = ports_[index_of(interface.id)];
    const auto cost = config_.costs.find(interface.name);
    port.cost = Metric{cost == config_.costs.end() ? 1 : cost->second};
    port.is_passive = config_.passive.contains(interface.name);
    if (!interface.up) table_requests_.cancel(interface.id);
    if (!interface.up || port.is_passive) continue;
    for (const InterfaceAddress& address : interface.addresses)
      rip_interfaces_.insert({interface.id, address});
  }

  const auto is_off_link = [&](const Peer& peer, TimePoint = {}) {
    const Interface& via = interfaces_[index_of(peer.interface)];
    return !via.up || !via.is_neighbor(peer.address);
  };
  std::erase_if(dead_, is_off_link);
  forget_neighbors(is_off_link, "its link is down", now);
  refresh_own_routes(now);
  for (const RipInterface& link : rip_interfaces_) {
    if (before.contains(link)) continue;
    exchange_tables(link, now);
    if (repeats_requests()) table_requests_.start(link.interface, now);
  }
  if (next_update_ == never) next_update_ = now + jittered_update_interval();
}

std::map<Prefix, Path> Engine::own_routes() const {
  std::map<Prefix, Path> own;
  for (const OwnNetwork& network : own_networks(interfaces_, config_.kept_address, dead_)) {
    Metric metric = network.is_kept_address ? Metric{1} : ports_[index_of(network.interface)].cost;
    if (policy_.connected_networks_are_free) metric = Metric{0};
    own.try_emplace(network.prefix, Path{.interface = network.interface, .metric = metric});
  }
  if (!config_.redistributes_static) return own;
  for (const Route& route : static_routes_) {
    own.try_emplace(route.prefix, Path{.gateway = route.first_next_hop().gateway,
                                       .interface = route.interface,
                                       .tag = config_.static_tag,
                                       .metric = Metric{1}});
  }
  return own;
}

void Engine::refresh_own_routes(TimePoint now) {
  const std::map<Prefix, Path> own = own_routes();
  for (const Prefix& prefix : std::exchange(own_, {})) {
    if (!own.contains(prefix)) follow_redistribution(prefix, now);
  }
  for (const auto& route : own) {
    own_.insert(route.first);
    update(*destinations_.try_emplace(route.first).first, "", now, [&](Destination& destination) {
      destination.originate(route.second);
      return true;
    });
  }
}

void Engine::redistribute(const Prefix& prefix, const Route* route, TimePoint now) {
  if (route == nullptr || !Metric{route->metric}.is_finite()) {
    if (route != nullptr) {
      journal_.note(Severity::info,
                    "route {} is not redistributed into RIP: its metric {} is over 15", prefix,
                    route->metric);
    }
    if (redistributed_.erase(prefix) == 0) return;
  } else if (destinations_.size() >= max_routes && !destinations_.contains(prefix)) {
    journal_.drop(DropReason::rip_table_full);
    return;
  } else {
    const std::uint16_t tag = route->source == &static_source ? config_.static_tag : route->tag;
    redistributed_[prefix] = {.gateway = route->first_next_hop().gateway,
                              .interface = route->interface,
                              .tag = policy_.has_route_tags ? tag : std::uint16_t{0},
                              .metric = Metric{std::max(route->metric, 1U)}};
  }
  if (!own_.contains(prefix)) follow_redistribution(prefix, now);
}

void Engine::follow_redistribution(const Prefix& prefix, TimePoint now) {
  // If there is a redistributed route, `update` takes it up.
  update(*destinations_.try_emplace(prefix).first, "this router has stopped offering it", now,
         [](Destination& destination) {
           destination.stop_originating();
           return true;
         });
}

OrDrop<NeighborId> Engine::record_heard(const Peer& peer, bool is_answer, TimePoint now) {
  const bool is_new = !neighbors_.find(peer);
  auto id = neighbors_.record_heard(peer, now);
  if (id && is_new) reflection_filter_.discard(*id);  // the id may have been another's
  if (!id || is_passive(peer.interface)) return id;
  earliest_expiry_ = std::min(earliest_expiry_, now + config_.timeout);
  if (liveness_ && !liveness_(peer, is_answer, now)) {
    neighbors_.handle_silent(*id);
    for (const RipInterface& link : rip_interfaces_) {
      if (link.faces(peer) && ports_[index_of(peer.interface)].liveness_requests.allow(now))
        transport_.request_table(link, std::nullopt, now);
    }
    return dropped(DropReason::rip_neighbor_dead);
  }
  if (!is_new) return id;
  journal_.note(Severity::debug, "RIP neighbour {} on {}", peer.address,
                interfaces_[index_of(peer.interface)].name);
  if (repeats_requests()) table_requests_.start(peer, now);
  // Static and redistributed routes through it fall under split horizon from now on.
  const auto announce_if_through_peer = [&](const Prefix& prefix) {
    Entry& entry = *destinations_.find(prefix);
    if (entry.second.path().gateway == peer.address) announce(entry);
  };
  for (const Prefix& prefix : own_) announce_if_through_peer(prefix);
  for (const auto& route : redistributed_) announce_if_through_peer(route.first);
  return id;
}

/// The last fifth of each limit is kept for interfaces with few offers.
bool Engine::has_room(InterfaceId interface, bool for_new_prefix) const {
  const std::size_t fifths = ports_[index_of(interface)].offers < max_routes / 10 ? 5 : 4;
  return offer_count_ < max_offers / 5 * fifths &&
         (!for_new_prefix || destinations_.size() < max_routes / 5 * fifths);
}

/// An equal offer replaces a route that is halfway to its timeout (RFC 2453 section 3.9.2).
bool Engine::displaces(const Path& path, const Destination& destination, TimePoint now) const {
  const Path& present = destination.path();
  if (path.source_neighbor == present.source_neighbor || path.metric != present.metric)
    return false;
  const auto offer = destination.offer_of(present.source_neighbor, offer_sources_);
  return offer && now - offer->heard >= config_.timeout / 2;
}

void Engine::learn(const Advertisement& route, NeighborId from, TimePoint now) {
  const Peer& peer = neighbors_.peer(from);
  Port& port = ports_[index_of(peer.interface)];
  // A next hop that is off the link, or is ourselves, means the sender (RFC 2453 section 4.4).
  const bool names_gateway = !route.next_hop.is_unspecified() &&
                             interfaces_[index_of(peer.interface)].is_neighbor(route.next_hop);
  const Path path{names_gateway ? route.next_hop : peer.address,
                  from,
                  peer.interface,
                  route.tag,
                  route.metric + port.cost,
                  route.metric};

  auto entry = destinations_.find(route.prefix);
  const bool is_known = entry != destinations_.end();
  if (!path.metric.is_finite()) {
    if (!is_known) return;
    return update(*entry, "the next hop withdrew it", now, [&](Destination& destination) {
      return forget_offers(destination, [&](const Destination::Offer& offer) {
        return offer.path.source_neighbor == from;
      });
    });
  }
  const Path present = is_known ? entry->second.path() : Path{};
  const bool replaces = is_known && displaces(path, entry->second, now);
  // Plain RIP remembers only the offer in use.
  if (!config_.fast_repair && is_known &&
      (own_.contains(route.prefix) ||
       (!replaces && from != present.source_neighbor && path.metric >= present.metric))) {
    return;
  }
  if (!is_known || !entry->second.offer_of(from, offer_sources_)) {
    if (!has_room(peer.interface, !is_known)) {
      journal_.drop(DropReason::rip_table_full);
      return;
    }
    if (!is_known) entry = destinations_.try_emplace(route.prefix).first;
    ++port.offers;
    ++offer_count_;
  }
  earliest_expiry_ = std::min(earliest_expiry_, now + config_.timeout);
  update(*entry, "", now, [&](Destination& destination) {
    if (from != present.source_neighbor && (replaces || !config_.fast_repair)) {
      forget_offers(destination, [&](const Destination::Offer& offer) {
        return offer.path.source_neighbor == present.source_neighbor;
      });
    }
    return destination.remember(path, now, offer_sources_) || replaces;
  });
}

void Engine::handle_neighbor_down(const Peer& peer, TimePoint now) {
  forget_neighbors([&](const Peer& known, TimePoint) { return known == peer; },
                   "its next hop is dead", now);
  dead_.insert(peer);
  schedule_dead_request(peer, now);
  refresh_own_routes(now);
}

void Engine::handle_neighbor_up(const Peer& peer, TimePoint now) {
  if (dead_.erase(peer) == 0) return;
  refresh_own_routes(now);
  for (const RipInterface& link : rip_interfaces_) {
    if (link.faces(peer)) exchange_tables(link, now);
  }
  // Even without fast repair: it was BFD that took the routes, so plain RIP would still have them.
  table_requests_.start(peer, now);
}

void Engine::handle_neighbor_admin_down(const Peer& peer, TimePoint now) {
  if (const auto id = neighbors_.find(peer)) neighbors_.handle_silent(*id);
  if (dead_.erase(peer) > 0) refresh_own_routes(now);
}

void Engine::end_query(TimePoint now) {
  constexpr Duration query_retry_delay = 250ms;
  if (!neighbors_.end_query() && query_retries_left_ > 0) {
    was_unanswered_ = true;
    next_repeat_ = std::min(next_repeat_, now + query_retry_delay);
  }
  // What has not been said again since we asked may lead through ourselves.
  const auto is_stale = [&](const Destination& destination, const Destination::Offer& offer) {
    return offer.heard < neighbors_.query_sent_at() && offer.path != destination.path() &&
           !is_passive(offer.path.interface);
  };
  for (const Prefix& prefix : std::exchange(awaiting_replies_, {})) {
    const auto entry = destinations_.find(prefix);
    if (entry == destinations_.end() ||
        entry->second.hold_down() != Destination::HoldDown::awaiting_replies)
      continue;
    update(*entry, "", now, [&](Destination& destination) {
      forget_offers(destination,
                    [&](const Destination::Offer& offer) { return is_stale(destination, offer); });
      destination.end_hold_down();
      return true;
    });
  }
}

void Engine::expire(TimePoint now) {
  earliest_expiry_ = never;
  const auto is_overdue = [&](TimePoint heard) {
    const TimePoint expiry = heard + config_.timeout + grace_;
    if (expiry <= now) return true;
    earliest_expiry_ = std::min(earliest_expiry_, expiry);
    return false;
  };
  forget_neighbors([&](const Peer&, TimePoint heard) { return is_overdue(heard); }, "it timed out",
                   now);
  for (auto entry = destinations_.begin(); entry != destinations_.end();) {
    update(*entry, "it timed out", now, [&](Destination& destination) {
      return forget_offers(
          destination, [&](const Destination::Offer& offer) { return is_overdue(offer.heard); });
    });
    const Destination& destination = entry->second;
    if (destination.garbage_deadline <= now && !destination.has_offers()) {
      entry = destinations_.erase(entry);
    } else {
      earliest_expiry_ = std::min(earliest_expiry_, destination.garbage_deadline);
      ++entry;
    }
  }
  // Routes that expire close together take one walk of the table.
  earliest_expiry_ = std::max(earliest_expiry_, now + config_.timeout / 100);
}

void Engine::handle_timeout(TimePoint now) {
  if (now >= earliest_expiry_) expire(now);
  if (now >= neighbors_.query_deadline(grace_)) end_query(now);
  if (now >= next_update_) send_periodic(now);
  if (now >= with_grace(next_repeat_, grace_)) send_repeats(now);
  if (now >= next_trigger()) send_triggered(now);
  if (now >= next_withdrawal()) send_withdrawals(now);
  if (now >= table_requests_.next_deadline()) repeat_requests(now);
  if (now >= next_dead_request_) request_from_dead(now);
}

TimePoint Engine::next_deadline() const {
  return std::min({earliest_expiry_, neighbors_.query_deadline(grace_), next_update_,
                   with_grace(next_repeat_, grace_), next_trigger(), next_withdrawal(),
                   table_requests_.next_deadline(), next_dead_request_});
}

Metric Engine::metric_of(const Prefix& prefix) const {
  const auto entry = destinations_.find(prefix);
  return entry == destinations_.end() ? Metric::infinity() : entry->second.advertised();
}

}  // namespace vnet::rip
