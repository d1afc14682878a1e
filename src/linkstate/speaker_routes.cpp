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
  if (flooding_) flooding_->renew();
}

void Speaker::handle_own_change() {
  must_compute_ = true;
  if (own_state() != *flooding_->own().body) flooding_->renew();
}

std::map<Prefix, Speaker::Choice> Speaker::choose_routes() {
  // A prefix that we only redistribute still gets a route: others' paths to it may lead through us,
  // and the node must learn of it if that is the cheaper way.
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
  std::map<Prefix, Choice> choices;
  flooding_->for_each_other([&](RouterId router, const RouterState& state) {
    const auto path = paths_.find(router);
    if (path == paths_.end()) return;
    for (const auto& [prefix, cost] : state.networks) {
      if (own.networks.contains(prefix)) continue;
      if (choices.size() == max_routes && !choices.contains(prefix)) {
        journal_.drop(DropReason::linkstate_table_full);
        continue;
      }
      const Choice choice{router, path->second.cost + cost, next_hops.at(path->second.vertices[1])};
      Choice& best = choices.try_emplace(prefix, choice).first->second;
      if (std::tie(choice.cost, path->second.vertices) <
          std::tie(best.cost, paths_.at(best.owner).vertices))
        best = choice;
    }
  });
  return choices;
}

void Speaker::compute_routes(TimePoint now) {
  const std::map<Prefix, Choice> before = std::exchange(choices_, choose_routes());
  for (const auto& [prefix, choice] : before) {
    if (choices_.contains(prefix)) continue;
    ip_.rib().withdraw(prefix, route_source);
    journal_.note(Severity::info, "route {} lost", prefix);
  }
  for (const auto& [prefix, choice] : choices_) {
    const auto last = before.find(prefix);
    if (last != before.end() && last->second.cost == choice.cost &&
        last->second.next_hop == choice.next_hop && last->second.owner == choice.owner) {
      continue;
    }
    const auto [interface, gateway] = choice.next_hop;
    ip_.rib().offer({.prefix = prefix,
                     .source = &route_source,
                     .interface = interface,
                     .gateway = gateway,
                     .metric = static_cast<std::uint32_t>(choice.cost),
                     .learned_from = Ipv4Address{choice.owner},
                     .since = now});
    journal_.note(Severity::info, "route {} via {} on {}, metric {}", prefix, gateway,
                  ip_.link().interface(interface).name, choice.cost);
  }
  must_compute_ = false;
  // The pause grows with the work, so that a storm of LSAs leaves time for forwarding.
  next_computation_ = now + 1ms + static_cast<int>(paths_.size()) * 200us +
                      static_cast<int>(choices_.size()) * 10us;
}

std::vector<RouterId> Speaker::path_to(const Prefix& prefix) const {
  const auto choice = choices_.find(prefix);
  return choice == choices_.end() ? std::vector<RouterId>{}
                                  : paths_.at(choice->second.owner).vertices;
}

}  // namespace vnet::linkstate
