#pragma once

#include <array>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "control/node_access.hpp"
#include "control/table_messages.hpp"

namespace vnet {

/// How a packet leaves one node.
struct Hop {
  std::string node;
  RouteRow route;
  std::optional<std::string> route_source_node;  ///< The one at `route.learned_from`.
  Ipv4Address next_hop;
  std::optional<std::string> next_node;
  std::optional<NeighborRow> arp;
  std::vector<std::string> path_nodes;  ///< `route.path` by name, as far as names are known.

  void fields(auto& field) {
    field("node", node);
    field.flatten(route);
    field("taught_by", route_source_node);
    field("next_hop", next_hop);
    field("next_node", next_node);
    field("arp", arp);
    field.if_set("path_nodes", path_nodes);
  }
};

enum class WalkOutcome : std::uint8_t { delivered, dropped, unknown };
constexpr auto names_of(WalkOutcome /*outcome*/) {
  return std::array{"delivered", "dropped", "unknown"};
}

/// Coarser than a `DropReason`.
enum class DropCause : std::uint8_t {
  no_route,
  not_a_router,
  carrier_down,
  cut,
  dead_neighbor,
  loop,
  too_far,
};
constexpr auto names_of(DropCause /*cause*/) {
  return std::array{"no_route",      "not_a_router", "carrier_down", "cut",
                    "dead_neighbor", "loop",         "too_far"};
}

struct WalkEnd {
  WalkOutcome outcome = WalkOutcome::unknown;
  std::optional<std::string> at;  ///< Empty if it is delivered to a station that is not a node.
  std::optional<DropCause> cause;
  std::optional<std::string> reason;  ///< What the node would count.
  std::optional<std::string> explanation;

  void fields(auto& field) {
    field("outcome", outcome);
    field("at", at);
    field.if_set("cause", cause);
    field.if_set("reason", reason);
    field.if_set("explanation", explanation);
  }
};

struct Walk {
  std::optional<Ipv4Address> source;
  Ipv4Address destination;
  std::vector<Hop> hops;
  WalkEnd end;

  bool is_delivered() const { return end.outcome == WalkOutcome::delivered; }

  void fields(auto& field) {
    field("source", source);
    field("destination", destination);
    field("hops", hops);
    field.flatten(end);
  }
};

/// What `vnet why` reports.
struct WhyResult {
  bool is_reachable = false;
  Walk there;
  std::optional<Walk> back;

  void fields(auto& field) {
    field("reachable", is_reachable);
    field("there", there);
    field("back", back);
  }
};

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

 private:
  // A recording overrides these two.
  virtual LookupReply look_up(const std::string& node, const AddressList& destination);
  /// Adds the fault that has broken the shortest path to the destination, if there is one.
  virtual void explain_missing_route(WalkEnd& end, const std::string& node,
                                     Ipv4Address destination);

  std::optional<std::string> owner_of(Ipv4Address address) const;
  Hop hop_at(const std::string& node, const Egress& egress) const;
  WalkEnd end_without_route(const std::string& node, const LookupReply& lookup);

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
  std::map<Ipv4Address, std::size_t> links_;  ///< In a lab, the one that each address is on.
};

}  // namespace vnet
