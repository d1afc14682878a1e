#pragma once

#include <vector>

#include "control/json.hpp"
#include "system/netlink.hpp"
#include "topology/topology.hpp"

namespace vnet {

/// The kernel's devices, routes and neighbours at one moment, reported as a vnet node would.
class KernelTables {
 public:
  /// Reads those of the current namespace.
  explicit KernelTables(const Topology::Node& node);

  /// Null if there is none. Routes on a device without carrier do not count.
  const KernelRoute* route_to(Ipv4Address destination) const;
  bool is_local(Ipv4Address address) const;

  Json routes() const;
  Json neighbors() const;
  Json interfaces() const;
  Json lookup(Ipv4Address destination) const;
  Json progress() const;

 private:
  const Device& device(int index) const;
  Json route_row(const KernelRoute& route) const;
  Json neighbor_row(const KernelNeighbor& neighbor) const;

  const Topology::Node& node_;
  std::vector<Device> devices_;
  std::vector<KernelRoute> routes_;  ///< The winner for each prefix.
  std::vector<KernelNeighbor> neighbors_;
  bool forwards_ = false;
};

}  // namespace vnet
