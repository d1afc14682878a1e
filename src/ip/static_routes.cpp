#include "ip/static_routes.hpp"

#include <algorithm>
#include <map>

namespace vnet {
namespace {

std::optional<NextHop> next_hop_of(const ConfiguredRoute::Path& path,
                                   const std::vector<Interface>& interfaces) {
  const Ipv4Address gateway = path.gateway.value_or(Ipv4Address{});
  for (const Interface& via : interfaces) {
    const bool leads_there =
        path.interface.empty() ? via.is_neighbor(gateway) : via.name == path.interface;
    if (!via.up || !leads_there) continue;
    // To Linux, one's own address as the gateway means that the network is on the link.
    return NextHop{via.id, via.owns(gateway) ? Ipv4Address{} : gateway};
  }
  return std::nullopt;
}

std::optional<Route> resolve_route(const ConfiguredRoute& given,
                                   const std::vector<Interface>& interfaces, TimePoint now) {
  Route route{.prefix = given.prefix, .source = &static_source, .type = given.type, .since = now};
  if (route.discards()) {
    route.interface = no_interface;
    return route;
  }
  std::vector<NextHop> hops;
  for (const ConfiguredRoute::Path& path : given.paths) {
    // Each entry gets an equal share of the flows.
    if (const auto hop = next_hop_of(path, interfaces)) hops.insert(hops.end(), path.weight, *hop);
  }
  if (hops.empty()) return std::nullopt;
  route.interface = hops.front().interface;
  if (!hops.front().gateway.is_unspecified()) route.gateway = hops.front().gateway;
  if (hops.back() != hops.front()) route.other_next_hops.assign(hops.begin() + 1, hops.end());
  return route;
}

}  // namespace

bool ConfiguredRoute::has_gateway(Ipv4Address gateway) const {
  return std::ranges::any_of(paths, [&](const Path& path) { return path.gateway == gateway; });
}

void StaticRoutes::set(std::vector<ConfiguredRoute> routes) {
  routes_ = std::move(routes);
  std::erase_if(failed_gateways_, [&](Ipv4Address gateway) { return !is_gateway(gateway); });
}

std::vector<Route> StaticRoutes::in_force(const std::vector<Interface>& interfaces,
                                          TimePoint now) const {
  std::vector<Route> chosen;
  std::map<Prefix, std::size_t> places;
  for (const ConfiguredRoute& given : routes_) {
    const std::optional<Route> route = resolve_route(given, interfaces, now);
    if (!route) continue;
    const auto [place, is_first] = places.try_emplace(given.prefix, chosen.size());
    if (is_first) chosen.push_back(*route);
    // A route without a gateway never fails, and so would never hand back.
    Route& best = chosen[place->second];
    if (route->gateway && failure_rank(*route) < failure_rank(best)) best = *route;
  }
  return chosen;
}

bool StaticRoutes::handle_dead_neighbor(Ipv4Address neighbor) {
  if (!is_gateway(neighbor)) return false;
  if (!failed_gateways_.empty() && failed_gateways_.back() == neighbor) return false;
  std::erase(failed_gateways_, neighbor);
  failed_gateways_.push_back(neighbor);
  return true;
}

void StaticRoutes::handle_interface_changed(const Interface& interface) {
  std::erase_if(failed_gateways_,
                [&](Ipv4Address gateway) { return interface.is_neighbor(gateway); });
}

bool StaticRoutes::is_gateway(Ipv4Address address) const {
  return std::ranges::any_of(
      routes_, [&](const ConfiguredRoute& route) { return route.has_gateway(address); });
}

std::size_t StaticRoutes::failure_rank(const Route& route) const {
  const auto failed = std::ranges::find(failed_gateways_, route.first_next_hop().gateway);
  if (failed == failed_gateways_.end()) return 0;
  return 1 + static_cast<std::size_t>(failed - failed_gateways_.begin());
}

}  // namespace vnet
