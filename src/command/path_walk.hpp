#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "command/walk.hpp"
#include "control/node_access.hpp"

namespace vnet {

/// Follows a packet through the nodes' real tables, without sending it. It is "dropped" only on
/// evidence, and otherwise "unknown".
class PathWalk {
 public:
  explicit PathWalk(NodeAccess& nodes);
  virtual ~PathWalk() = default;

  /// Throws `Error` if the first node cannot be asked.
  Walk walk(const std::string& from, const AddressList& destination);
  /// The reply's path. Empty unless the packet went from one node to another.
  std::optional<Walk> walk_back(const Walk& there);
  /// Follows the next hops that the walk has not taken, and gives those that end otherwise.
  std::vector<Branch> branches_of(const Walk& walk);

  /// From now on it pings no next hop, and says "unknown" where it would have to.
  void stay_silent() { may_ping_ = false; }

  std::optional<std::string> owner_of(Ipv4Address address) const;
  Hop hop_at(const std::string& node, const Egress& egress, const Flow& flow) const;
  /// The same hop by another of its route's next hops.
  Hop hop_by(const Hop& hop, const NextHopRow& next_hop) const;
  /// How the walk ends at a node by what that says, if it does.
  std::optional<WalkEnd> end_at(const std::string& node, const LookupReply& lookup, bool is_sender);

 private:
  // A recording overrides these two.
  virtual LookupReply look_up(const std::string& node, const AddressList& destination);
  /// Adds the fault that has broken the shortest path to the destination, if there is one.
  virtual void explain_missing_route(WalkEnd& end, const std::string& node,
                                     Ipv4Address destination);

  /// Goes on from the last hop, whose route has been chosen.
  WalkEnd follow(Walk& walk, bool is_over_udp);
  LookupReply look_up_after(const Walk& walk, const std::string& node);
  /// That of the hop's interface, in a lab.
  std::optional<std::size_t> link_of(const Hop& hop) const;
  /// The other node of that link, if it has just two.
  std::optional<std::string> only_neighbor(const Hop& hop) const;

  // Each says how the walk ends on the hop's link, if it does.
  std::optional<WalkEnd> cross(const Hop& hop, const std::string& next_node, bool is_over_udp);
  std::optional<WalkEnd> cross_in_lab(Lab& lab, const Hop& hop, const std::string& next_node);
  /// To a node that was started by hand.
  std::optional<WalkEnd> cross_to_node(const Hop& hop, const std::string& next_node,
                                       bool is_over_udp);
  /// To a station whose tables cannot be read, where every walk ends.
  WalkEnd cross_to_stranger(const Hop& hop, bool is_over_udp, Ipv4Address destination);

  NodeAccess& nodes_;
  std::map<Ipv4Address, std::string> owners_;
  /// In a lab, by node and device.
  std::map<std::string, std::map<std::string, std::size_t>> links_;
  /// Of the senders whose lab file sets it.
  std::map<std::string, std::uint8_t> ttls_;
  bool may_ping_ = true;
};

}  // namespace vnet
