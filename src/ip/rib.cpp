#include "ip/rib.hpp"

#include <algorithm>
#include <utility>

namespace vnet {
namespace {

Prefix parent_of(const Prefix& prefix) { return {prefix.network(), prefix.length() - 1}; }

Prefix sibling_of(const Prefix& prefix) {
  return {Ipv4Address{prefix.network().bits() ^ 1U << (32 - prefix.length())}, prefix.length()};
}

std::optional<Route> aggregate_of(const std::optional<Route>& a, const std::optional<Route>& b) {
  if (!a || !b || !a->gateway) return std::nullopt;
  const bool same_next_hops = a->gateway == b->gateway && a->interface == b->interface &&
                              a->other_next_hops == b->other_next_hops;
  if (!same_next_hops || a->metric != b->metric || a->source != b->source) return std::nullopt;
  Route both = a->prefix < b->prefix ? *a : *b;
  both.prefix = parent_of(a->prefix);
  both.is_aggregate = true;
  both.since = std::max(a->since, b->since);
  if (a->tag != b->tag) both.tag = 0;
  return both;
}

bool repeats(Route offer, const Route& last) {
  offer.since = last.since;
  return offer == last;
}

}  // namespace

Rib::PackedRoute Rib::pack(Route route) {
  PackedRoute packed{.metric = std::exchange(route.metric, 0)};
  if (route.learned_from) packed.learned_from = std::exchange(*route.learned_from, {});
  route.prefix = {};
  packed.shared = shared_.acquire(route);
  return packed;
}

Route Rib::unpack(const BestOffer& offer) const {
  const auto& [prefix, packed] = offer;
  Route route = shared_[packed.shared];
  route.prefix = prefix;
  route.metric = packed.metric;
  if (route.learned_from) route.learned_from = packed.learned_from;
  return route;
}

bool Rib::offer(const Route& route) {
  const auto [entry, is_new] = best_.try_emplace(route.prefix);
  if (!is_new) {
    Route best = unpack(*entry);
    if (best.source == route.source) {
      if (repeats(route, best)) return false;
    } else if (*best.source < *route.source) {
      if (!offer_backup(route)) return false;
      handle_changed(route.prefix, &best);
      return true;
    } else {
      backups_.insert(std::move(best));
    }
    shared_.release(entry->second.shared);
  }
  entry->second = pack(route);
  handle_changed(route.prefix, &route);
  return true;
}

bool Rib::offer_backup(const Route& route) {
  const auto [last, is_new] = backups_.insert(route);
  if (is_new) return true;
  if (repeats(route, *last)) return false;
  backups_.insert(backups_.erase(last), route);
  return true;
}

void Rib::withdraw(const Prefix& prefix, const RouteSource& source) {
  const auto entry = best_.find(prefix);
  if (entry == best_.end()) return;
  if (source_of(*entry) == &source) {
    shared_.release(entry->second.shared);
    const auto backup = backups_.lower_bound(prefix);
    if (backup == backups_.end() || backup->prefix != prefix) {
      best_.erase(entry);
      return handle_changed(prefix, nullptr);
    }
    entry->second = pack(std::move(backups_.extract(backup).value()));
  } else if (backups_.erase({.prefix = prefix, .source = &source}) == 0) {
    return;
  }
  const Route best = unpack(*entry);
  handle_changed(prefix, &best);
}

std::optional<Route> Rib::offer_from(const RouteSource& source, const Prefix& prefix) const {
  if (auto best = best_offer(prefix); best && best->source == &source) return best;
  const auto backup = backups_.find(Route{.prefix = prefix, .source = &source});
  if (backup == backups_.end()) return std::nullopt;
  return *backup;
}

std::optional<Route> Rib::best_offer(const Prefix& prefix, const RouteSource* except) const {
  const auto entry = best_.find(prefix);
  if (entry == best_.end()) return std::nullopt;
  if (source_of(*entry) != except) return unpack(*entry);
  const auto backup = backups_.lower_bound(prefix);
  if (backup == backups_.end() || backup->prefix != prefix) return std::nullopt;
  return *backup;
}

std::optional<Route> Rib::route_for(const Prefix& prefix) const {
  const auto aggregate = merged_.find(prefix);
  return aggregate == merged_.end() ? best_offer(prefix) : aggregate->second;
}

std::optional<Route> Rib::lookup(Ipv4Address address) const {
  const auto prefix = fib_.longest_match(address);
  return prefix ? route_for(*prefix) : std::nullopt;
}

void Rib::update_fib(const Prefix& prefix, const Route* route) {
  if (route == nullptr) return fib_.remove(prefix);
  if (route->discards()) return fib_.install_discard(prefix);
  fib_.install(prefix, {route->first_next_hop(), route->other_next_hops});
}

void Rib::update_fib(const Prefix& prefix) {
  const std::optional<Route> route = route_for(prefix);
  update_fib(prefix, route ? &*route : nullptr);
}

void Rib::handle_changed(const Prefix& prefix, const Route* best) {
  ++version_;
  if (listener_) listener_(prefix);
  if (observer_) observer_(prefix);
  if (aggregates_) return update_aggregates(prefix);
  update_fib(prefix, best);
}

/// Merges or splits upwards for as long as that changes anything.
void Rib::update_aggregates(Prefix prefix) {
  for (; prefix.length() > 0; prefix = parent_of(prefix)) {
    const Prefix sibling = sibling_of(prefix);
    if (const auto both = aggregate_of(route_for(prefix), route_for(sibling))) {
      merged_.insert_or_assign(parent_of(prefix), *both);
      fib_.remove(prefix);
      fib_.remove(sibling);
    } else if (merged_.erase(parent_of(prefix)) > 0) {
      update_fib(prefix);
      update_fib(sibling);
    } else {
      break;
    }
  }
  update_fib(prefix);
}

void Rib::replace(const RouteSource& source, const std::vector<Route>& routes) {
  ChunkedSet<Prefix> kept;
  for (const Route& route : routes) {
    if (kept.try_emplace(route.prefix).second) offer(route);
  }
  for (const Prefix& prefix : prefixes_from(source)) {
    if (!kept.contains(prefix)) withdraw(prefix, source);
  }
}

std::vector<Prefix> Rib::prefixes_from(const RouteSource& source) const {
  std::vector<Prefix> prefixes;
  for (const BestOffer& offer : best_) {
    if (source_of(offer) == &source) prefixes.push_back(offer.first);
  }
  for (const Route& route : backups_) {
    if (route.source == &source) prefixes.push_back(route.prefix);
  }
  return prefixes;
}

std::vector<Route> Rib::best_routes() const {
  std::vector<Route> routes;
  routes.reserve(best_.size());
  const auto add_if_in_use = [&](const Route& route) {
    const bool is_merged = route.prefix.length() > 0 && merged_.contains(parent_of(route.prefix));
    if (!is_merged) routes.push_back(route);
  };
  for (const BestOffer& offer : best_) {
    if (!merged_.contains(offer.first)) add_if_in_use(unpack(offer));
  }
  for (const auto& [prefix, route] : merged_) add_if_in_use(route);
  if (!merged_.empty()) std::ranges::sort(routes, {}, &Route::prefix);
  return routes;
}

}  // namespace vnet
