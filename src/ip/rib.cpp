#include "ip/rib.hpp"

#include <algorithm>
#include <set>
#include <utility>

namespace vnet {
namespace {

Prefix parent_of(const Prefix& prefix) { return {prefix.network(), prefix.length() - 1}; }

Prefix sibling_of(const Prefix& prefix) {
  return {Ipv4Address{prefix.network().bits() ^ 1U << (32 - prefix.length())}, prefix.length()};
}

std::optional<Route> aggregate_of(const Route* a, const Route* b) {
  if (a == nullptr || b == nullptr || !a->gateway) return std::nullopt;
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

}  // namespace

void Rib::offer(Route route) {
  const Prefix prefix = route.prefix;
  if (best_offer(prefix) == nullptr) ++prefix_count_;
  const auto [last, is_new] = offers_.insert(route);
  if (!is_new) {
    const TimePoint now = std::exchange(route.since, last->since);
    if (route == *last) return;
    route.since = now;
    offers_.insert(offers_.erase(last), std::move(route));
  }
  handle_changed(prefix);
}

void Rib::withdraw(const Prefix& prefix, const RouteSource& source) {
  if (offers_.erase({.prefix = prefix, .source = &source}) == 0) return;
  if (best_offer(prefix) == nullptr) --prefix_count_;
  handle_changed(prefix);
}

const Route* Rib::offer_from(const RouteSource& source, const Prefix& prefix) const {
  const auto offer = offers_.find(Route{.prefix = prefix, .source = &source});
  return offer == offers_.end() ? nullptr : &*offer;
}

const Route* Rib::best_offer(const Prefix& prefix, const RouteSource* except) const {
  for (auto offer = offers_.lower_bound(prefix); offer != offers_.end() && offer->prefix == prefix;
       ++offer) {
    if (offer->source != except) return &*offer;
  }
  return nullptr;
}

const Route* Rib::route_for(const Prefix& prefix) const {
  const auto aggregate = merged_.find(prefix);
  return aggregate == merged_.end() ? best_offer(prefix) : &aggregate->second;
}

const Route* Rib::lookup(Ipv4Address address) const {
  const auto prefix = fib_.longest_match(address);
  return prefix ? route_for(*prefix) : nullptr;
}

void Rib::update_fib(const Prefix& prefix) {
  const Route* route = route_for(prefix);
  if (route == nullptr) return fib_.remove(prefix);
  if (route->discards()) return fib_.install_discard(prefix);
  fib_.install(prefix, {route->first_next_hop(), route->other_next_hops});
}

/// Merges or splits upwards for as long as that changes anything.
void Rib::handle_changed(Prefix prefix) {
  ++version_;
  if (listener_) listener_(prefix);
  if (observer_) observer_(prefix);
  for (; aggregates_ && prefix.length() > 0; prefix = parent_of(prefix)) {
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
  std::set<Prefix> kept;
  for (const Route& route : routes) {
    if (kept.insert(route.prefix).second) offer(route);
  }
  std::vector<Prefix> gone;
  for (const Route& route : offers_) {
    if (route.source == &source && !kept.contains(route.prefix)) gone.push_back(route.prefix);
  }
  for (const Prefix& prefix : gone) withdraw(prefix, source);
}

std::vector<Route> Rib::best_routes() const {
  std::vector<Route> routes;
  const auto add_if_in_use = [&](const Route& route) {
    const bool is_merged = route.prefix.length() > 0 && merged_.contains(parent_of(route.prefix));
    if (!is_merged) routes.push_back(route);
  };
  std::optional<Prefix> last;
  for (const Route& route : offers_) {
    if (std::exchange(last, route.prefix) != route.prefix && !merged_.contains(route.prefix))
      add_if_in_use(route);
  }
  for (const auto& [prefix, route] : merged_) add_if_in_use(route);
  if (!merged_.empty()) std::ranges::sort(routes, {}, &Route::prefix);
  return routes;
}

}  // namespace vnet
