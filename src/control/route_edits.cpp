#include "control/route_edits.hpp"

#include <algorithm>

#include "base/text.hpp"

namespace vnet {
namespace {

std::string next_hops_text(const ConfiguredRoute& route) {
  std::vector<std::string> next_hops;
  for (const ConfiguredRoute::Path& path : route.paths)
    next_hops.push_back(path.gateway ? fmt::format("via {}", *path.gateway)
                                     : "on " + path.interface);
  return next_hops.empty() ? fmt::format("of type {}", name_of(route.type))
                           : join(next_hops, " and ");
}

}  // namespace

const InterfaceState* EditableTable::interface_toward(Ipv4Address gateway) const {
  const InterfaceState* found = nullptr;
  for (const InterfaceState& interface : interfaces) {
    if (interface.is_neighbor(gateway) && (found == nullptr || !found->up)) found = &interface;
  }
  return found;
}

void EditableTable::refuse_own_subnet(const Prefix& prefix) const {
  for (const InterfaceState& interface : interfaces) {
    if (interface.up &&
        std::ranges::count(interface.addresses, prefix, &InterfaceAddress::subnet) > 0)
      throw Error("{} is the subnet of {}; its route comes and goes with the address there", prefix,
                  interface.name);
  }
}

Ipv4Address EditableTable::gateway_for(const RouteEdit& edit) const {
  const InterfaceState* down = nullptr;
  for (const Ipv4Address gateway : edit.via) {
    const InterfaceState* interface = interface_toward(gateway);
    if (interface != nullptr && interface->up) return gateway;
    if (interface != nullptr) down = interface;
  }
  if (down != nullptr) throw Error("{}, which leads to {}, is down", down->name, edit.via_name);

  std::vector<std::string> subnets;
  for (const InterfaceState& interface : interfaces) {
    for (const InterfaceAddress& own : interface.addresses) {
      if (std::ranges::count(edit.via, own.address) > 0)
        throw Error("{} is the node itself, and a gateway must be a neighbour", edit.via_name);
      if (own.length < 32) subnets.push_back(own.subnet().to_string());
    }
  }
  if (subnets.empty())
    throw Error("{} is not a neighbour: the node is on no subnet", edit.via_name);
  throw Error("{} is not a neighbour: a gateway must be on {}", edit.via_name,
              join(subnets, " or "));
}

StaticRoute EditableTable::route_to_add(const RouteEdit& edit) const {
  if (!Prefix::routable(edit.prefix.network(), edit.prefix.length()))
    throw Error("{} is not a unicast network", edit.prefix);
  refuse_own_subnet(edit.prefix);
  const Ipv4Address gateway = gateway_for(edit);
  const auto existing = std::ranges::find(static_routes, edit.prefix, &ConfiguredRoute::prefix);
  if (existing != static_routes.end()) {
    throw Error("there is a static route to {} already, {}; `route del` removes it", edit.prefix,
                next_hops_text(*existing));
  }
  return {edit.prefix, gateway};
}

std::size_t EditableTable::route_to_delete(const RouteEdit& edit) const {
  std::vector<std::string> others;
  for (std::size_t index = 0; index < static_routes.size(); ++index) {
    const ConfiguredRoute& route = static_routes[index];
    if (route.prefix != edit.prefix) continue;
    const auto is_its_gateway = [&](Ipv4Address gateway) { return route.has_gateway(gateway); };
    if (edit.via.empty() || std::ranges::any_of(edit.via, is_its_gateway)) return index;
    others.push_back(next_hops_text(route));
  }
  if (!others.empty()) {
    throw Error("there is no static route to {} via {}, only {}", edit.prefix, edit.via_name,
                join(others, " and "));
  }
  refuse_own_subnet(edit.prefix);
  if (has_learned_route) {
    throw Error("the route to {} comes from a routing protocol; only a static one can be deleted",
                edit.prefix);
  }
  throw Error("there is no static route to {}", edit.prefix);
}

EditedRoute EditableTable::describe(const ConfiguredRoute& route) const {
  EditedRoute edited{route.prefix};
  if (route.paths.empty()) return edited;
  const ConfiguredRoute::Path& path = route.paths.front();
  edited.gateway = path.gateway;
  if (!path.interface.empty()) {
    edited.interface = path.interface;
  } else if (const auto* interface = interface_toward(path.gateway.value_or(Ipv4Address{}))) {
    edited.interface = interface->name;
  }
  return edited;
}

}  // namespace vnet
