#pragma once

#include <vector>

#include "control/table_messages.hpp"
#include "lab/kernel/policy_match.hpp"
#include "system/netlink.hpp"
#include "topology/topology.hpp"

namespace vnet {

/// The kernel's devices, routes and neighbours at one moment, reported as a vnet node would.
class KernelTables {
 public:
  /// Reads those of the current namespace.
  explicit KernelTables(const Topology::Node& node);

  /// In the main table; null if there is none. Routes on a device without carrier do not count.
  const FibRoute* route_to(Ipv4Address destination) const;
  bool is_local(Ipv4Address address) const;

  RoutesReply routes() const;
  NeighborsReply neighbors() const;
  InterfacesReply interfaces() const;
  /// Asks the kernel, so the namespace must be the current one again.
  LookupReply lookup(Ipv4Address destination, const PacketDetails& packet) const;
  ProgressReply progress() const;

 private:
  const Device& device(int index) const;
  NextHopRow next_hop_row(const FibNextHop& next_hop) const;
  RouteRow route_row(const FibRoute& route) const;
  Egress egress_of(const RouteDecision& decision, Ipv4Address destination) const;
  void explain_refusal(const RouteKey& key, const PolicyMatch& match, LookupReply& reply) const;
  NeighborRow neighbor_row(const KernelNeighbor& neighbor) const;

  const Topology::Node& node_;
  std::vector<Device> devices_;
  std::vector<FibRoute> all_routes_;
  std::vector<FibRoute> routes_;  ///< Of the main table, the best for each prefix.
  std::vector<KernelNeighbor> neighbors_;
};

}  // namespace vnet
