#include <algorithm>
#include <utility>

#include "linkstate/speaker.hpp"

namespace vnet::linkstate {

RouterState Speaker::local_state() const {
  RouterState state;
  for (const auto& [neighbor, known] : neighbors_) {
    const auto cost = static_cast<std::uint16_t>(cost_to(neighbor));
    std::uint16_t& least = state.links.try_emplace(known.id, cost).first->second;
    least = std::min(least, cost);
  }
  for (const auto& [prefix, cost] : own_costs(ip_.link().interfaces(), router_, dead_)) {
    if (state.networks.size() < RouterState::max_networks)
      state.networks[prefix] = static_cast<std::uint16_t>(cost);
  }
  return state;
}

RouterState Speaker::own_state() const {
  RouterState state = local_state();
  for (const auto& network : redistributed_) {
    if (state.networks.size() == RouterState::max_networks) break;
    state.networks.insert(network);
  }
  return state;
}

void Speaker::redistribute(const Prefix& prefix, const Route* route, TimePoint /*now*/) {
  if (route == nullptr || route->metric > RouterConfig::max_cost) {
    if (redistributed_.erase(prefix) == 0) return;
  } else {
    const auto cost = static_cast<std::uint16_t>(route->metric);
    const auto [entry, is_new] = redistributed_.try_emplace(prefix, cost);
    if (!is_new && std::exchange(entry->second, cost) == cost) return;
    if (is_new && local_state().networks.size() + redistributed_.size() > RouterState::max_networks)
      journal_.drop(DropReason::linkstate_table_full);
  }
  if (flooding_) flooding_->schedule_origination();
}

void Speaker::handle_own_change() {
  spf_pending_ = true;
  if (own_state() != *flooding_->own().body) flooding_->schedule_origination();
}

ChunkedMap<Prefix, Speaker::SpfRoute> Speaker::best_routes(std::span<const SpfTree::Router> routers,
                                                           const RouterState& own) {
  ChunkedMap<Prefix, SpfRoute> routes;
  for (std::size_t place = 0; place < routers.size(); ++place) {
    const auto router = static_cast<SpfTree::Index>(place);
    if (!tree_.reaches(router)) continue;
    for (const auto& [prefix, cost] : routers[router].state->networks) {
      if (own.networks.contains(prefix)) continue;
      if (routes.size() == max_routes && !routes.contains(prefix)) {
        journal_.drop(DropReason::linkstate_table_full);
        continue;
      }
      const SpfRoute route{router, tree_.cost_to(router) + cost};
      SpfRoute& best = routes.try_emplace(prefix, route).first->second;
      if (route.cost < best.cost ||
          (route.cost == best.cost && tree_.precedes(router, best.advertising_router)))
        best = route;
    }
  }
  return routes;
}

void Speaker::run_spf(TimePoint now) {
  // A prefix that we only redistribute still gets a route: others' paths to it may lead through us,
  // and the node must learn of it if that is cheaper.
  const RouterState own = local_state();
  std::vector<SpfTree::Router> routers;
  flooding_->for_each_other(
      [&](RouterId id, const RouterState& state) { routers.push_back({id, &state}); });
  routers.insert(std::ranges::lower_bound(routers, flooding_->self(), {}, &SpfTree::Router::id),
                 {flooding_->self(), &own});
  tree_ = SpfTree(routers, flooding_->self());
  const ChunkedMap<Prefix, SpfRoute> routes = best_routes(routers, own);

  for (const Prefix& prefix : ip_.rib().prefixes_from(route_source)) {
    if (routes.contains(prefix)) continue;
    ip_.rib().withdraw(prefix, route_source);
    journal_.note(Severity::info, "route {} lost", prefix);
  }
  std::map<RouterId, NeighborKey> next_hops;
  for (const auto& [neighbor, known] : neighbors_) {
    if (cost_to(neighbor) == own.links.at(known.id)) next_hops.try_emplace(known.id, neighbor);
  }
  for (const auto& [prefix, route] : routes) {
    const auto [interface, gateway] = next_hops.at(tree_.first_hop_to(route.advertising_router));
    const bool has_changed =
        ip_.rib().offer({.prefix = prefix,
                         .source = &route_source,
                         .interface = interface,
                         .gateway = gateway,
                         .metric = route.cost,
                         .learned_from = Ipv4Address{routers[route.advertising_router].id},
                         .since = now});
    if (!has_changed) continue;
    journal_.note(Severity::info, "route {} via {} on {}, metric {}", prefix, gateway,
                  ip_.link().interface(interface).name, route.cost);
  }
  spf_pending_ = false;
  // The pause grows with the work, so that a storm of LSAs leaves time for forwarding.
  next_spf_ =
      now + 1ms + static_cast<int>(tree_.size()) * 200us + static_cast<int>(routes.size()) * 10us;
}

std::vector<RouterId> Speaker::path_to(const Prefix& prefix) const {
  const auto route = ip_.rib().offer_from(route_source, prefix);
  if (!route || !route->learned_from) return {};
  return tree_.path_to(route->learned_from->bits());
}

}  // namespace vnet::linkstate
