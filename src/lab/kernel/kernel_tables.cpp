#include "lab/kernel/kernel_tables.hpp"

#include <algorithm>

#include <fcntl.h>
#include <nlohmann/json.hpp>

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
  const auto losers = std::ranges::unique(routes_, {}, &KernelRoute::prefix);
  routes_.erase(losers.begin(), losers.end());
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

Json KernelTables::route_row(const KernelRoute& route) const {
  const Json gateway = route.gateway ? Json(route.gateway->to_string()) : Json();
  const bool learned = route.origin == KernelRoute::Origin::daemon;
  std::string_view source = route.origin == KernelRoute::Origin::connected ? "connected" : "static";
  if (learned) source = name_of(node_.kind);
  return {{"prefix", route.prefix.to_string()},
          {"gateway", gateway},
          {"interface", device(route.device).name},
          {"source", source},
          {"metric", nullptr},
          {"learned_from", learned ? gateway : Json()},
          {"age_s", nullptr},
          {"tag", nullptr},
          {"aggregate", false}};
}

Json KernelTables::neighbor_row(const KernelNeighbor& neighbor) const {
  return {{"address", neighbor.address.to_string()},
          {"mac", neighbor.mac ? Json(neighbor.mac->to_string()) : Json()},
          {"interface", device(neighbor.device).name},
          {"state", neighbor.state},
          {"age_s", nullptr},
          {"queued", nullptr}};
}

Json KernelTables::routes() const {
  Json rows = Json::array();
  for (const KernelRoute& route : routes_) rows.push_back(route_row(route));
  return {{"routes", std::move(rows)}};
}

Json KernelTables::neighbors() const {
  Json rows = Json::array();
  for (const KernelNeighbor& neighbor : neighbors_) rows.push_back(neighbor_row(neighbor));
  return {{"neighbors", std::move(rows)}};
}

Json KernelTables::interfaces() const {
  Json rows = Json::array();
  for (const Device& one : devices_) {
    if (!one.is_ethernet) continue;
    rows.push_back(report::interface_row({as_interface(one),
                                          {},
                                          {one.frames_received, one.bytes_received},
                                          {one.frames_sent, one.bytes_sent}}));
  }
  return {{"interfaces", std::move(rows)}};
}

Json KernelTables::lookup(Ipv4Address destination) const {
  Json result{{"destination", destination.to_string()},
              {"local", is_local(destination)},
              {"forwards", forwards_}};
  const KernelRoute* route = destination.is_unicast() ? route_to(destination) : nullptr;
  if (route == nullptr) {
    const std::vector<StaticRoute> routes(node_.routes.begin(), node_.routes.end());
    for (const Device& one : devices_) {
      if (report::would_lead_to(as_interface(one), routes, destination))
        result["without_carrier"] = one.name;
    }
    return result;
  }
  const Ipv4Address next_hop = route->gateway.value_or(destination);
  const auto facing = as_interface(device(route->device)).address_facing(next_hop);
  result["route"] = route_row(*route);
  result["next_hop"] = next_hop.to_string();
  result["source"] = route->source.value_or(facing.value_or(Ipv4Address{})).to_string();
  for (const KernelNeighbor& neighbor : neighbors_) {
    if (neighbor.device == route->device && neighbor.address == next_hop)
      result["arp"] = neighbor_row(neighbor);
  }
  return result;
}

Json KernelTables::progress() const {
  return {{"routes", routes_.size()}, {"version", std::hash<std::string>{}(serialise(routes()))}};
}

}  // namespace vnet
