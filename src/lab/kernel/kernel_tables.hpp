#pragma once

#include <vector>

#include "control/table_messages.hpp"
#include "lab/kernel/policy_match.hpp"
#include "system/kernel_monitor.hpp"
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
  /// One without name or carrier if there is none.
  const Device& device(int index) const;

  /// Brings the routes and neighbours up to a later notice. Returns the prefixes that it concerns.
  std::vector<Prefix> replay(const KernelNotice& notice);
  /// The main table's best for exactly this prefix.
  std::optional<RouteRow> route_for(const Prefix& prefix) const;

 private:
  /// Removes its next hops without carrier. False if that leaves it no way.
  bool keep_working_next_hops(FibRoute& route) const;
  void replay_route(RouteNotice notice);
  std::vector<Prefix> replay_lost_carrier(int index);
  void choose_best(const Prefix& prefix);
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
