#include "driver/route_export.hpp"

#include <algorithm>
#include <set>

namespace vnet {
namespace {

TableRoute::NextHop exported_hop(const Node& node, const NextHop& hop,
                                 const std::vector<Device>& devices) {
  const Interface& interface = node.link().interface(hop.interface);
  const auto device = std::ranges::find(devices, interface.name, &Device::name);
  TableRoute::NextHop exported{.device = device == devices.end() ? 0 : device->index};
  if (hop.gateway.is_unspecified()) return exported;
  exported.gateway = hop.gateway;
  exported.is_onlink = std::ranges::none_of(interface.addresses, [&](const InterfaceAddress& own) {
    return own.subnet().contains(hop.gateway);
  });
  return exported;
}

}  // namespace

bool is_exported(const TableRoute& route) {
  return route.table == RT_TABLE_MAIN &&
         (route.protocol == vnet_route_protocol || route.protocol == RTPROT_RIP);
}

std::vector<TableRoute> routes_to_export(const Node& node, const std::vector<Device>& devices) {
  constexpr std::size_t max_routes = 10'000;
  std::vector<TableRoute> exported;
  for (const Route& route : node.ip().rib().best_routes()) {
    if (route.source == &connected_source || route.source == &static_source) continue;
    if (exported.size() == max_routes) break;
    // With the distance as its metric, it leaves room for a static route to the same prefix.
    TableRoute& copy = exported.emplace_back(TableRoute{
        .prefix = route.prefix,
        .protocol = route.source->name == "rip" ? std::uint8_t{RTPROT_RIP} : vnet_route_protocol,
        .priority = route.source->distance,
        .next_hops = {exported_hop(node, route.first_next_hop(), devices)}});
    for (const NextHop& hop : route.other_next_hops)
      copy.next_hops.push_back(exported_hop(node, hop, devices));
  }
  return exported;
}

void export_routes(RoutingTables& tables, const std::vector<TableRoute>& wanted,
                   const std::vector<TableRoute>& present) {
  std::set<TableRoute> missing(wanted.begin(), wanted.end());
  for (const TableRoute& route : present) {
    if (is_exported(route) && missing.erase(route) == 0) tables.remove(route);
  }
  for (const TableRoute& route : missing) {
    try {
      tables.add(route);
    } catch (const Error&) {
      continue;  // its device has just changed, and the node will hear of that
    }
  }
}

}  // namespace vnet
