#include "topology/node_addresses.hpp"

#include <algorithm>
#include <map>

#include "control/node_access.hpp"
#include "control/table_messages.hpp"

namespace vnet {
namespace {

void readdress(Topology::Link& link, const LabAddresses& addresses) {
  std::vector<std::vector<InterfaceAddress>> by_end;
  std::map<Prefix, std::set<std::size_t>> ends_by_subnet;
  for (const Topology::End& end : link.ends) {
    std::vector<InterfaceAddress>& on_link = by_end.emplace_back();
    for (const OwnAddress& own : addresses[end.node]) {
      if (!own.is_on(end.device)) continue;
      on_link.push_back(own.address);
      ends_by_subnet[own.address.subnet()].insert(by_end.size());
    }
  }
  for (std::size_t index = 0; index < link.ends.size(); ++index) {
    std::optional<InterfaceAddress>& shown = link.ends[index].address;
    const auto best = std::ranges::max_element(by_end[index], {}, [&](const InterfaceAddress& own) {
      return std::pair(ends_by_subnet[own.subnet()].size(), own == shown);
    });
    shown = best == by_end[index].end() ? std::nullopt : std::optional(*best);
  }
}

}  // namespace

bool OwnAddress::is_on(const std::string& link_device) const {
  return device == link_device || std::ranges::count(ports, link_device) > 0;
}

LabAddresses planned_addresses(const Topology& topology) {
  LabAddresses addresses(topology.nodes.size());
  for (const Topology::Link& link : topology.links) {
    for (const Topology::End& end : link.ends) {
      if (end.address) addresses[end.node].push_back({*end.address, end.device});
    }
  }
  return addresses;
}

NodeAddresses reported_addresses(NodeAccess& nodes, const std::string& name) {
  NodeAddresses addresses;
  const InterfacesReply reply = nodes.ask(name, InterfacesRequest{});
  for (const InterfaceRow& interface : reply.interfaces) {
    for (const InterfaceAddress& own : interface.addresses)
      addresses.push_back({own, interface.name, interface.is_up});
  }
  return addresses;
}

Topology with_addresses(Topology topology, const LabAddresses& addresses) {
  for (Topology::Link& link : topology.links) readdress(link, addresses);
  return topology;
}

}  // namespace vnet
