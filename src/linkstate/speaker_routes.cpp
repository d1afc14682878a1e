#include <algorithm>
#include <tuple>
#include <utility>

#include "linkstate/speaker.hpp"
#include "linkstate/two_way.hpp"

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

std::map<Prefix, Speaker::SpfRoute> Speaker::compute_routes() {
  // A prefix that we only redistribute still gets a route: others' paths to it may lead through us,
  // and the node must learn of it if that is cheaper.
  const RouterState own = local_state();
  Graph graph;
  const auto add_links = [&](RouterId router, const RouterState& state) {
    for (const auto& [neighbor, cost] : state.links) graph[router].push_back({neighbor, cost});
  };
  add_links(flooding_->self(), own);
  flooding_->for_each_other(add_links);
  paths_ = shortest_paths(two_way_part_of(std::move(graph)), flooding_->self());

  std::map<RouterId, NeighborKey> next_hops;
  for (const auto& [neighbor, known] : neighbors_) {
    if (cost_to(neighbor) == own.links.at(known.id)) next_hops.try_emplace(known.id, neighbor);
  }
  std::map<Prefix, SpfRoute> routes;
  flooding_->for_each_other([&](RouterId router, const RouterState& state) {
    const auto path = paths_.find(router);
    if (path == paths_.end()) return;
    for (const auto& [prefix, cost] : state.networks) {
      if (own.networks.contains(prefix)) continue;
      if (routes.size() == max_routes && !routes.contains(prefix)) {
        journal_.drop(DropReason::linkstate_table_full);
        continue;
      }
      const SpfRoute route{router, path->second.cost + cost,
                           next_hops.at(path->second.vertices[1])};
      SpfRoute& best = routes.try_emplace(prefix, route).first->second;
      if (std::tie(route.cost, path->second.vertices) <
          std::tie(best.cost, paths_.at(best.advertising_router).vertices))
        best = route;
    }
  });
  return routes;
}

void Speaker::run_spf(TimePoint now) {
  const std::map<Prefix, SpfRoute> before = std::exchange(routes_, compute_routes());
  for (const auto& [prefix, route] : before) {
    if (routes_.contains(prefix)) continue;
    ip_.rib().withdraw(prefix, route_source);
    journal_.note(Severity::info, "route {} lost", prefix);
  }
  for (const auto& [prefix, route] : routes_) {
    const auto last = before.find(prefix);
    if (last != before.end() && last->second.cost == route.cost &&
        last->second.next_hop == route.next_hop &&
        last->second.advertising_router == route.advertising_router) {
      continue;
    }
    const auto [interface, gateway] = route.next_hop;
    ip_.rib().offer({.prefix = prefix,
                     .source = &route_source,
                     .interface = interface,
                     .gateway = gateway,
                     .metric = static_cast<std::uint32_t>(route.cost),
                     .learned_from = Ipv4Address{route.advertising_router},
                     .since = now});
    journal_.note(Severity::info, "route {} via {} on {}, metric {}", prefix, gateway,
                  ip_.link().interface(interface).name, route.cost);
  }
  spf_pending_ = false;
  // The pause grows with the work, so that a storm of LSAs leaves time for forwarding.
  next_spf_ =
      now + 1ms + static_cast<int>(paths_.size()) * 200us + static_cast<int>(routes_.size()) * 10us;
}

std::vector<RouterId> Speaker::path_to(const Prefix& prefix) const {
  const auto route = routes_.find(prefix);
  return route == routes_.end() ? std::vector<RouterId>{}
                                : paths_.at(route->second.advertising_router).vertices;
}

}  // namespace vnet::linkstate
