#pragma once

#include <map>
#include <string>

#include "control/node_access.hpp"

namespace vnet {

/// Follows a packet through the nodes' real tables, without sending it. It is "dropped" only on
/// evidence, and otherwise "unknown".
class PathWalk {
 public:
  explicit PathWalk(NodeAccess& nodes);

  /// `destination` is a list of addresses, of which the first node takes the nearest. The result
  /// has "source", "destination", "hops", "outcome" ("delivered", "dropped" or "unknown") and "at".
  Json walk(const std::string& from, const std::string& destination);
  /// Null if no node has the address.
  Json name_of(const Json& address) const;

 private:
  /// Each returns how the walk ends there, or null if it goes on.
  Json leave(const std::string& node, const Json& lookup, bool is_first);
  /// Adds what has broken the shortest way to the destination.
  Json explain_missing_route(const std::string& node, const std::string& destination);
  Json cross_in_lab(Lab& lab, const std::string& node, const Json& hop);
  /// To a node that was started by hand.
  Json cross_to_node(const std::string& node, const Json& hop, bool is_over_udp);
  /// To a station whose tables cannot be read.
  Json cross_to_stranger(const std::string& node, const Json& hop, const Json& lookup);
  Json cross(const std::string& node, const Json& hop, const Json& lookup);

  NodeAccess& nodes_;
  std::map<std::string, std::string> names_;
};

}  // namespace vnet
