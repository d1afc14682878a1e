#pragma once

#include <string>
#include <vector>

#include "topology/topology.hpp"

/// The addresses that a running lab's nodes have, which need not be those of its file.
namespace vnet {

class NodeAccess;

struct OwnAddress {
  InterfaceAddress address;
  std::string device;
  bool is_up = true;
  /// If the device is a bridge, its ports, on whose links the address then is.
  std::vector<std::string> ports;

  bool is_on(const std::string& link_device) const;

  bool operator==(const OwnAddress&) const = default;
  void fields(auto& field) {
    field("address", address);
    field("device", device);
    field("up", is_up);
    field.if_set("ports", ports);
  }
};

/// Of one node: those on its links and bridges first, and those on `lo` last.
using NodeAddresses = std::vector<OwnAddress>;
/// By the node's index.
using LabAddresses = std::vector<NodeAddresses>;

/// As the file has them, with every link up.
LabAddresses planned_addresses(const Topology& topology);

/// Asks the node itself.
NodeAddresses reported_addresses(NodeAccess& nodes, const std::string& name);

/// A copy in which each end of a link has the address that it really has, if any. Of several it has
/// the one in the subnet that most ends share, and the file's in case of doubt.
Topology with_addresses(Topology topology, const LabAddresses& addresses);

}  // namespace vnet
