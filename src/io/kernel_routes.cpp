#include "io/kernel_routes.hpp"

#include <algorithm>

#include "system/node_devices.hpp"

namespace vnet {
namespace {

std::optional<RouteType> route_type_of(const TableRoute& route) {
  switch (route.type) {
    case RTN_UNICAST:
      return RouteType::unicast;
    case RTN_BLACKHOLE:
      return RouteType::blackhole;
    case RTN_UNREACHABLE:
      return RouteType::unreachable;
    case RTN_PROHIBIT:
      return RouteType::prohibit;
    default:
      return std::nullopt;
  }
}

/// The main table's routes for one prefix.
struct KernelEdit {
  explicit KernelEdit(const Prefix& prefix) {
    const std::vector<Device> devices = tables.netlink().devices();
    for (const Device& device : devices) {
      if (device.name == host_tun_device) continue;
      InterfaceState state{device.name, device.mac, device.mtu, device.addresses,
                           device.has_carrier};
      std::erase_if(state.addresses, [](const auto& own) { return own.address.is_loopback(); });
      table.interfaces.push_back(std::move(state));
    }
    for (const TableRoute& route : tables.routes()) {
      const auto configured = as_configured(route, devices);
      if (route.table != RT_TABLE_MAIN || route.prefix != prefix || !configured) continue;
      if (route.is_by_hand()) {
        table.static_routes.push_back(*configured);
        originals.push_back(route);
      } else if (route.protocol != RTPROT_KERNEL) {
        table.has_learned_route = true;
      }
    }
  }

  RoutingTables tables;
  EditableTable table;
  std::vector<TableRoute> originals;  ///< Of the table's static routes.
};

}  // namespace

std::optional<ConfiguredRoute> as_configured(const TableRoute& route,
                                             const std::vector<Device>& devices) {
  const std::optional<RouteType> type = route_type_of(route);
  if (!type) return std::nullopt;
  ConfiguredRoute configured{.prefix = route.prefix, .type = *type};
  if (type != RouteType::unicast) return configured;
  for (const TableRoute::NextHop& hop : route.next_hops) {
    const auto device = std::ranges::find(devices, hop.device, &Device::index);
    if (device != devices.end())
      configured.paths.push_back({hop.gateway, device->name, hop.weight});
  }
  return configured;
}

EditedRoute add_kernel_route(const RouteEdit& edit) {
  KernelEdit kernel(edit.prefix);
  const StaticRoute route = kernel.table.route_to_add(edit);
  EditedRoute added = kernel.table.describe(ConfiguredRoute::of(route));
  const int device = kernel.tables.netlink().index_of(added.interface.value_or(""));
  kernel.tables.add({.prefix = route.prefix, .next_hops = {{device, route.gateway}}});
  return added;
}

EditedRoute delete_kernel_route(const RouteEdit& edit, bool is_learned) {
  KernelEdit kernel(edit.prefix);
  if (is_learned) kernel.table.has_learned_route = true;
  const std::size_t index = kernel.table.route_to_delete(edit);
  kernel.tables.remove(kernel.originals[index]);
  return kernel.table.describe(kernel.table.static_routes[index]);
}

}  // namespace vnet
