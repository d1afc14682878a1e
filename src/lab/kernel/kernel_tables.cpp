#include "lab/kernel/kernel_tables.hpp"

#include <algorithm>

#include <fcntl.h>

#include "control/reports.hpp"
#include "system/files.hpp"

namespace vnet {
namespace {

InterfaceState as_interface(const Device& device) {
  return {device.name, device.mac, device.mtu, device.addresses, device.has_carrier};
}

}  // namespace

KernelTables::KernelTables(const Topology::Node& node) : node_(node) {
  Netlink netlink;
  devices_ = netlink.devices();
  routes_ = netlink.routes();
  neighbors_ = netlink.neighbors();
  forwards_ =
      read_rest(open_file("/proc/sys/net/ipv4/ip_forward", O_RDONLY).get()).starts_with('1');

  std::erase_if(routes_,
                [&](const KernelRoute& route) { return !device(route.device).has_carrier; });
  std::ranges::stable_sort(routes_, {}, [](const KernelRoute& route) {
    return std::pair(route.prefix, route.priority);
  });
  const auto duplicates = std::ranges::unique(routes_, {}, &KernelRoute::prefix);
  routes_.erase(duplicates.begin(), duplicates.end());
}

const Device& KernelTables::device(int index) const {
  static const Device vanished;
  const auto found = std::ranges::find(devices_, index, &Device::index);
  return found == devices_.end() ? vanished : *found;
}

const KernelRoute* KernelTables::route_to(Ipv4Address destination) const {
  // Of the prefixes that hold one address, the longest comes last.
  const auto found = std::find_if(routes_.rbegin(), routes_.rend(), [&](const KernelRoute& route) {
    return route.prefix.contains(destination);
  });
  return found == routes_.rend() ? nullptr : &*found;
}

bool KernelTables::is_local(Ipv4Address address) const {
  return std::ranges::any_of(devices_,
                             [&](const Device& one) { return as_interface(one).owns(address); });
}

RouteRow KernelTables::route_row(const KernelRoute& route) const {
  RouteRow row{.prefix = route.prefix,
               .gateway = route.gateway,
               .interface = device(route.device).name,
               .source = route.origin == KernelRoute::Origin::connected ? "connected" : "static"};
  if (route.origin == KernelRoute::Origin::daemon) {
    row.source = node_.kind->name;
    row.learned_from = route.gateway;
  }
  return row;
}

NeighborRow KernelTables::neighbor_row(const KernelNeighbor& neighbor) const {
  return {.address = neighbor.address,
          .mac = neighbor.mac,
          .interface = device(neighbor.device).name,
          .state = std::string(neighbor.state)};
}

RoutesReply KernelTables::routes() const {
  RoutesReply reply;
  for (const KernelRoute& route : routes_) reply.routes.push_back(route_row(route));
  return reply;
}

NeighborsReply KernelTables::neighbors() const {
  NeighborsReply reply;
  for (const KernelNeighbor& neighbor : neighbors_)
    reply.neighbors.push_back(neighbor_row(neighbor));
  return reply;
}

InterfacesReply KernelTables::interfaces() const {
  InterfacesReply reply;
  for (const Device& one : devices_) {
    if (!one.is_ethernet) continue;
    reply.interfaces.push_back(report::interface_row({as_interface(one),
                                                      {},
                                                      {one.frames_received, one.bytes_received},
                                                      {one.frames_sent, one.bytes_sent}}));
  }
  return reply;
}

LookupReply KernelTables::lookup(Ipv4Address destination) const {
  LookupReply reply{
      .destination = destination, .is_local = is_local(destination), .forwards = forwards_};
  const KernelRoute* route = destination.is_unicast() ? route_to(destination) : nullptr;
  if (route == nullptr) {
    const std::vector<StaticRoute> routes(node_.routes.begin(), node_.routes.end());
    for (const Device& one : devices_) {
      if (report::would_lead_to(as_interface(one), routes, destination))
        reply.without_carrier = one.name;
    }
    return reply;
  }
  const Ipv4Address next_hop = route->gateway.value_or(destination);
  const auto facing = as_interface(device(route->device)).address_facing(next_hop);
  Egress egress{.route = route_row(*route),
                .next_hop = next_hop,
                .source = route->source.value_or(facing.value_or(Ipv4Address{}))};
  for (const KernelNeighbor& neighbor : neighbors_) {
    if (neighbor.device == route->device && neighbor.address == next_hop)
      egress.arp = neighbor_row(neighbor);
  }
  reply.egress = std::move(egress);
  return reply;
}

/// The kernel's tables have no version, so a hash stands in for one.
ProgressReply KernelTables::progress() const {
  return {.routes = routes_.size(), .version = std::hash<std::string>{}(to_json(routes()))};
}

}  // namespace vnet
