#pragma once

#include <vector>

#include "control/table_messages.hpp"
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

  RoutesReply routes() const;
  NeighborsReply neighbors() const;
  InterfacesReply interfaces() const;
  LookupReply lookup(Ipv4Address destination) const;
  ProgressReply progress() const;

 private:
  const Device& device(int index) const;
  RouteRow route_row(const KernelRoute& route) const;
  NeighborRow neighbor_row(const KernelNeighbor& neighbor) const;

  const Topology::Node& node_;
  std::vector<Device> devices_;
  std::vector<KernelRoute> routes_;  ///< The best for each prefix.
  std::vector<KernelNeighbor> neighbors_;
  bool forwards_ = false;
};

}  // namespace vnet
