#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <utility>

#include "base/chunked_map.hpp"
#include "base/drop_reason.hpp"
#include "base/inlined_vector.hpp"
#include "base/time.hpp"

namespace vnet::pathvector {

using RouterId = std::uint32_t;
using Cost = std::uint32_t;
/// Most paths are short enough to need no allocation.
using RouterPath = InlinedVector<RouterId, 8>;

/// A route as a router tells it. The path starts with that router.
struct Offer {
  Cost cost = 0;
  RouterPath path;

  bool operator==(const Offer&) const = default;
};

struct Limits {
  Cost infinity;
  std::size_t longest_path;
  std::size_t most_routes;
  /// Whether a destination gets a row when its first offer cannot be used. Where routes never time
  /// out, advertising that row is what clears a neighbour's stale route through a restarted router.
  bool records_unreachable;
};

/// The path-vector algorithm, apart from any packet format and from what a destination is. It holds
/// one route for each, whose path never names a router twice.
template <typename Destination, typename Neighbor>
class Engine {
 public:
  struct Route {
    RouterPath path;
    TimePoint heard;  ///< Or when it was lost.
    Cost cost = 0;
    std::optional<Neighbor> next_hop;  ///< Empty for the router's own.
    std::uint32_t serial = 0;          ///< Rows are numbered as they are added.
    bool is_redistributed = false;     ///< Of the router's own: a cheaper offer replaces it.
  };
  using Routes = ChunkedMap<Destination, Route>;
  /// It must not change the engine.
  using Listener = std::function<void(const Destination&, const Route&, TimePoint)>;

  Engine(RouterId self, const Limits& limits, Listener on_change)
      : self_(self), limits_(limits), on_change_(std::move(on_change)) {}

  RouterId self() const { return self_; }
  const Routes& routes() const { return routes_; }
  bool is_usable(const Route& route) const { return route.cost < limits_.infinity; }

  /// No offer replaces it, until it is withdrawn.
  void originate(const Destination& destination, Cost cost, TimePoint now) {
    Row& row = row_for(destination);
    row.second.is_redistributed = false;
    replace(row, {cost, {self_}}, std::nullopt, now);
  }

  /// For a redistributed route, which gives way to a learned one whose metric is no higher.
  void originate_if_cheapest(const Destination& destination, Cost cost, TimePoint now) {
    Row& row = row_for(destination);
    if (row.second.next_hop && row.second.cost <= cost) return;
    row.second.is_redistributed = true;
    replace(row, {cost, {self_}}, std::nullopt, now);
  }

  OrDrop<> learn(const Destination& destination, const Offer& offer, const Neighbor& from,
                 Cost link_cost, TimePoint now) {
    const auto row = routes_.find(destination);
    if (row == routes_.end()) return learn_first(destination, offer, from, link_cost, now);
    const Route& route = row->second;
    if (!route.next_hop && !route.is_redistributed && is_usable(route)) return {};
    // The forced-update rule: an offer from the next hop is taken even if it is worse.
    const bool is_forced = route.next_hop == from;
    if (!is_forced && sum(offer.cost, link_cost) >= route.cost) return {};
    if (auto candidate = extend(offer, link_cost); candidate && is_finite(*candidate)) {
      replace(*row, std::move(*candidate), from, now);
    } else if (is_forced) {
      invalidate(*row, now);
    }
    return {};
  }

  /// Ends `originate`. A learned route stays.
  void stop_originating(const Destination& destination, TimePoint now) {
    const auto row = routes_.find(destination);
    if (row != routes_.end() && !row->second.next_hop) invalidate(*row, now);
  }

  /// Each usable route for which `test(destination, route)` holds gets the infinite cost.
  template <typename Test>
  void withdraw_if(Test test, TimePoint now) {
    for (auto& row : routes_) {
      if (is_usable(row.second) && test(row.first, row.second)) invalidate(row, now);
    }
  }

  /// For a router that is taken to be gone, and not only its link to us.
  void handle_router_dead(RouterId router, TimePoint now) {
    withdraw_if(
        [&](const Destination&, const Route& route) { return path_contains(route.path, router); },
        now);
  }

  /// Withdraws the routes that have not been heard for `timeout`, and removes those that have been
  /// lost for as long. Returns when to call again.
  TimePoint expire(Duration timeout, TimePoint now) {
    TimePoint oldest = now;
    for (auto row = routes_.begin(); row != routes_.end();) {
      const Route& route = row->second;
      if (route.heard + timeout <= now && !is_usable(route)) {
        row = routes_.erase(row);
        continue;
      }
      if (route.heard + timeout <= now && route.next_hop) invalidate(*row, now);
      if (route.next_hop || !is_usable(route)) oldest = std::min(oldest, route.heard);
      ++row;
    }
    return oldest + timeout;
  }

  /// True if the neighbour that made this offer would do better with our route.
  bool improves_on(const Destination& destination, const Offer& offer, RouterId neighbor,
                   Cost link_cost) const {
    const auto row = routes_.find(destination);
    return row != routes_.end() && sum(row->second.cost, link_cost) < sum(offer.cost, 0) &&
           !path_contains(row->second.path, neighbor);
  }

 private:
  using Row = typename Routes::value_type;

  static bool path_contains(const RouterPath& path, RouterId router) {
    return std::ranges::find(path, router) != path.end();
  }
  static bool has_repeat(const RouterPath& path) {
    // Sorting pays only for a long one.
    constexpr std::size_t longest_to_scan = 24;
    if (path.size() > longest_to_scan) {
      RouterPath sorted = path;
      std::ranges::sort(sorted);
      return std::ranges::adjacent_find(sorted) != sorted.end();
    }
    for (const RouterId* router = path.begin(); router != path.end(); ++router) {
      if (std::find(path.begin(), router, *router) != router) return true;
    }
    return false;
  }
  bool is_finite(const Offer& offer) const { return offer.cost < limits_.infinity; }
  Cost sum(Cost a, Cost b) const {
    return static_cast<Cost>(std::min<std::uint64_t>(std::uint64_t{a} + b, limits_.infinity));
  }

  /// The path-vector rule: nothing, if the path would name us or anybody else twice.
  std::optional<Offer> extend(const Offer& offer, Cost link_cost) const {
    if (offer.path.empty() || offer.path.size() >= limits_.longest_path) return std::nullopt;
    Offer candidate{sum(offer.cost, link_cost), {self_}};
    candidate.path.insert(candidate.path.end(), offer.path.begin(), offer.path.end());
    if (has_repeat(candidate.path)) return std::nullopt;
    return candidate;
  }

  OrDrop<> learn_first(const Destination& destination, const Offer& offer, const Neighbor& from,
                       Cost link_cost, TimePoint now) {
    Offer candidate = extend(offer, link_cost).value_or(Offer{limits_.infinity, {self_}});
    if (!is_finite(candidate) && !limits_.records_unreachable) return {};
    if (routes_.size() >= limits_.most_routes) return dropped(DropReason::pathvector_table_full);
    replace(row_for(destination), std::move(candidate), from, now);
    return {};
  }

  Row& row_for(const Destination& destination) {
    const auto [row, is_new] = routes_.try_emplace(destination);
    if (is_new) row->second.serial = next_serial_++;
    return *row;
  }

  void replace(Row& row, Offer candidate, const std::optional<Neighbor>& next_hop, TimePoint now) {
    Route& route = row.second;
    route.heard = now;
    if (route.cost == candidate.cost && route.path == candidate.path && route.next_hop == next_hop)
      return;
    route.cost = candidate.cost;
    route.path = std::move(candidate.path);
    route.next_hop = next_hop;
    on_change_(row.first, route, now);
  }

  /// The path stays.
  void invalidate(Row& row, TimePoint now) {
    if (!is_usable(row.second)) return;
    row.second.cost = limits_.infinity;
    row.second.heard = now;
    on_change_(row.first, row.second, now);
  }

  RouterId self_;
  Limits limits_;
  Listener on_change_;
  Routes routes_;
  std::uint32_t next_serial_ = 0;
};

}  // namespace vnet::pathvector
