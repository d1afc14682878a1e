#include "driver/lab_addressing.hpp"

#include <algorithm>
#include <map>

#include "system/address_reader.hpp"
#include "system/node_devices.hpp"

namespace vnet {
namespace {

bool is_on_a_subnet(const DeviceChoice& devices, Ipv4Address gateway) {
  for (const auto& [device, addresses] : devices) {
    for (const InterfaceAddress& own : addresses) {
      if (own.subnet().has_host(gateway)) return true;
    }
  }
  return false;
}

bool is_own_subnet(const DeviceChoice& devices, const Prefix& prefix) {
  return std::ranges::any_of(devices, [&](const auto& device) {
    return std::ranges::count(device.second, prefix, &InterfaceAddress::subnet) > 0;
  });
}

bool is_kernel_configured() {
  const std::vector<AddressedDevice> devices = read_addressed_devices();
  return std::ranges::count(devices, std::string(configured_mark), &AddressedDevice::alias) > 0;
}

void configure_kernel(const DeviceChoice& devices, const std::vector<StaticRoute>& routes) {
  RoutingTables tables;
  for (const auto& [device, addresses] : devices) {
    // The way back to every sender is through vnet0, or nowhere. So the kernel takes nothing from
    // this device, not even ARP, also while the node is stopped.
    set_net_sysctl(fmt::format("ipv4/conf/{}/rp_filter", device), "1");
    for (const InterfaceAddress& own : addresses) tables.netlink().add_address(device, own);
  }
  std::map<Prefix, std::uint32_t> earlier;
  for (const StaticRoute& route : routes) {
    tables.replace({.prefix = route.prefix,
                    .priority = earlier[route.prefix]++,
                    .next_hops = {{.gateway = route.gateway}}});
  }
  tables.netlink().set_alias(loopback_device, configured_mark);
}

}  // namespace

std::vector<StaticRoute> hand_over_to_kernel(DeviceChoice& devices,
                                             std::vector<StaticRoute>& routes) {
  const auto goes = [&](const StaticRoute& route) {
    return is_on_a_subnet(devices, route.gateway) && !is_own_subnet(devices, route.prefix);
  };
  std::vector<StaticRoute> handed_over;
  std::ranges::copy_if(routes, std::back_inserter(handed_over), goes);
  std::erase_if(routes, goes);
  if (!is_kernel_configured()) configure_kernel(devices, handed_over);
  for (auto& [device, addresses] : devices) addresses.clear();
  return handed_over;
}

}  // namespace vnet
