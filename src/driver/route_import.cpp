#include "driver/route_import.hpp"

#include <algorithm>

#include "driver/host_tun.hpp"
#include "driver/route_export.hpp"
#include "io/kernel_routes.hpp"

namespace vnet {
namespace {

/// The kernel also makes a route to the peer of `ip address add LOCAL peer REMOTE`.
bool is_connected_route(const TableRoute& route) {
  return route.protocol == RTPROT_KERNEL && route.source && route.prefix.contains(*route.source);
}

}  // namespace

RouteImport::RouteImport(const std::vector<TableRoute>& routes, const std::vector<Device>& devices,
                         const std::vector<Interface>& interfaces) {
  for (const Interface& interface : interfaces) {
    for (const InterfaceAddress& own : interface.addresses) {
      if (interface.up) subnets_.emplace(own.subnet(), interface.name);
    }
  }
  for (const TableRoute& route : routes) {
    const bool is_kernels_own = route.table == RT_TABLE_LOCAL && route.protocol == RTPROT_KERNEL;
    if (is_kernels_own || route.table == HostTun::table || is_exported(route)) continue;
    const std::optional<ConfiguredRoute> configured = as_configured(route, devices);
    const auto ignore = [&](std::string_view why) {
      complaints.insert(fmt::format("the route to {} has no effect: {}", route.prefix, why));
    };
    if (!configured) {
      ignore("a vnet node knows only the types unicast, blackhole, unreachable and prohibit");
    } else if (route.table != RT_TABLE_MAIN) {
      ignore(
          fmt::format("it is in table {}, and a vnet node has only the main table", route.table));
    } else if (!route.exotic_part.empty()) {
      ignore(fmt::format("a vnet node does not know `{}`", route.exotic_part));
    } else if (honoured.size() == max_routes) {
      complaints.insert(fmt::format("a vnet node takes only {} static routes", max_routes));
    } else {
      take(route, *configured, interfaces);
    }
  }
}

void RouteImport::take(const TableRoute& route, const ConfiguredRoute& configured,
                       const std::vector<Interface>& interfaces) {
  for (const ConfiguredRoute::Path& path : configured.paths) {
    const bool is_link = path.interface != loopback_device &&
                         std::ranges::count(interfaces, path.interface, &Interface::name) > 0;
    if (is_link) continue;
    const bool leads_nowhere =
        path.interface == loopback_device || path.interface == host_tun_device;
    if (leads_nowhere || route.prefix.length() == 0) {
      complaints.insert(
          fmt::format("the route to {} has no effect: {} is not one of the node's links",
                      route.prefix, path.interface));
    } else {
      left_to_kernel.insert(route.prefix);
      complaints.insert(fmt::format(
          "the route to {} serves only the node's own programs: {} is not one of its links",
          route.prefix, path.interface));
    }
    return;
  }
  if (is_connected_route(route)) {
    subnets_.erase(route.prefix);
    return;
  }
  if (const auto subnet = subnets_.find(route.prefix); subnet != subnets_.end()) {
    complaints.insert(fmt::format("the route to {} has no effect while that is the subnet of {}",
                                  route.prefix, subnet->second));
  }
  if (route.has_metrics) {
    complaints.insert(
        fmt::format("the route to {} is used without its options, such as `mtu`", route.prefix));
  }
  honoured.push_back(route);
}

}  // namespace vnet
