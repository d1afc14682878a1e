#include "lab/local_addresses.hpp"

#include <algorithm>

#include "system/address_reader.hpp"
#include "system/node_devices.hpp"

namespace vnet {
namespace {

using DeviceNames = std::set<std::string>;

DeviceNames link_devices_of(const Topology& topology, std::size_t node,
                            const std::vector<std::size_t>& links) {
  DeviceNames devices;
  for (const std::size_t link : links) {
    for (const Topology::End& end : topology.links[link].ends) {
      if (end.node == node) devices.insert(end.device);
    }
  }
  return devices;
}

NodeAddresses addresses_on(std::vector<AddressedDevice> devices, const DeviceNames& on_links) {
  std::ranges::stable_sort(devices, {}, [&](const AddressedDevice& device) {
    const bool is_on_link = on_links.contains(device.name) || !device.ports.empty();
    return std::pair(!is_on_link, device.name == loopback_device);
  });
  NodeAddresses addresses;
  for (const AddressedDevice& device : devices) {
    if (device.name == host_tun_device) continue;
    for (const InterfaceAddress& own : device.addresses)
      addresses.push_back({own, device.name, device.has_carrier, device.ports});
  }
  return addresses;
}

/// A vnet node that has yet to start, or one of an earlier release, keeps them out of the kernel.
bool has_addresses_in_kernel(const Topology::Node& node,
                             const std::vector<AddressedDevice>& devices) {
  return !node.runs_vnet() ||
         std::ranges::count(devices, std::string(configured_mark), &AddressedDevice::alias) > 0;
}

}  // namespace

NodeAddresses read_node_addresses(const Topology& topology, const Wiring& wiring, std::size_t index,
                                  const std::vector<std::size_t>& links, NodeAddresses planned) {
  const Topology::Node& node = topology.nodes[index];
  std::vector<AddressedDevice> devices = wiring.namespace_of(index).inside(read_addressed_devices);
  // The rest of the caller's network is no part of the lab.
  if (node.is_caller) {
    std::erase_if(devices, [&](const AddressedDevice& device) {
      return device.alias != caller_device_mark(topology);
    });
  }
  if (has_addresses_in_kernel(node, devices))
    return addresses_on(std::move(devices), link_devices_of(topology, index, links));
  for (OwnAddress& own : planned) {
    const auto device = std::ranges::find(devices, own.device, &AddressedDevice::name);
    own.is_up = device != devices.end() && device->has_carrier;
  }
  return planned;
}

LabAddresses read_local_addresses(const Topology& topology, const Wiring& wiring) {
  LabAddresses addresses = planned_addresses(topology);
  const auto links = topology.links_by_node();
  for (std::size_t node = 0; node < topology.nodes.size(); ++node) {
    if (!topology.is_here(topology.nodes[node])) continue;
    addresses[node] =
        read_node_addresses(topology, wiring, node, links[node], std::move(addresses[node]));
  }
  return addresses;
}

}  // namespace vnet
