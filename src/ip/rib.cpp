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
  if (a == nullptr || b == nullptr || !a->gateway || a->gateway != b->gateway ||
      a->interface != b->interface || a->metric != b->metric || a->source != b->source) {
    return std::nullopt;
  }
  Route both = a->prefix < b->prefix ? *a : *b;
  both.prefix = parent_of(a->prefix);
  both.is_aggregate = true;
  both.since = std::max(a->since, b->since);
  if (a->tag != b->tag) both.tag = 0;
  return both;
}

}  // namespace

std::string_view name_of(RouteSource source) {
  switch (source) {
    case RouteSource::connected:
      return "connected";
    case RouteSource::static_route:
      return "static";
    case RouteSource::program:
      return "program";
    case RouteSource::rip:
      return "rip";
    case RouteSource::pathvector:
      return "pathvector";
    case RouteSource::linkstate:
      return "linkstate";
  }
  return "unknown";
}

void Rib::offer(Route route) {
  if (best_offer(route.prefix) == nullptr) ++prefix_count_;
  const auto [last, is_new] = offers_.try_emplace({route.prefix, route.source}, route);
  if (!is_new) {
    const TimePoint now = std::exchange(route.since, last->second.since);
    if (route == last->second) return;
    route.since = now;
    last->second = route;
  }
  handle_changed(route.prefix);
}

void Rib::withdraw(const Prefix& prefix, RouteSource source) {
  if (offers_.erase({prefix, source}) == 0) return;
  if (best_offer(prefix) == nullptr) --prefix_count_;
  handle_changed(prefix);
}

const Route* Rib::best_offer(const Prefix& prefix) const {
  const auto first = offers_.lower_bound({prefix, RouteSource{}});
  return first != offers_.end() && first->first.first == prefix ? &first->second : nullptr;
}

const Route* Rib::route_for(const Prefix& prefix) const {
  const auto aggregate = merged_.find(prefix);
  return aggregate == merged_.end() ? best_offer(prefix) : &aggregate->second;
}

const Route* Rib::lookup(Ipv4Address address) const {
  const auto prefix = trie_.longest_match(address);
  return prefix ? route_for(*prefix) : nullptr;
}

void Rib::publish(const Prefix& prefix) {
  if (const Route* route = route_for(prefix)) {
    next_hops_.release(trie_.insert(
        prefix, next_hops_.acquire({route->interface, route->gateway.value_or(Ipv4Address{})})));
  } else {
    next_hops_.release(trie_.remove(prefix));
  }
}

/// Merges or splits upwards for as long as that changes anything.
void Rib::handle_changed(Prefix prefix) {
  ++version_;
  for (; aggregates_ && prefix.length() > 0; prefix = parent_of(prefix)) {
    const Prefix sibling = sibling_of(prefix);
    if (const auto both = aggregate_of(route_for(prefix), route_for(sibling))) {
      merged_.insert_or_assign(parent_of(prefix), *both);
      next_hops_.release(trie_.remove(prefix));
      next_hops_.release(trie_.remove(sibling));
    } else if (merged_.erase(parent_of(prefix)) > 0) {
      publish(prefix);
      publish(sibling);
    } else {
      break;
    }
  }
  publish(prefix);
}

void Rib::replace(RouteSource source, const std::vector<Route>& routes) {
  std::set<Prefix> kept;
  for (const Route& route : routes) {
    if (kept.insert(route.prefix).second) offer(route);
  }
  std::vector<Prefix> gone;
  for (const auto& [key, route] : offers_) {
    if (route.source == source && !kept.contains(route.prefix)) gone.push_back(route.prefix);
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
  for (const auto& [key, route] : offers_) {
    if (std::exchange(last, route.prefix) != route.prefix && !merged_.contains(route.prefix))
      add_if_in_use(route);
  }
  for (const auto& [prefix, route] : merged_) add_if_in_use(route);
  if (!merged_.empty()) std::ranges::sort(routes, {}, &Route::prefix);
  return routes;
}

}  // namespace vnet
