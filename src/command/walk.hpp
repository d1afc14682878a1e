#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "control/flow_trace_messages.hpp"

/// What `why` finds out. command/path_walk.hpp finds it in tables, and command/probe_walk.hpp in
/// what became of a probe.
namespace vnet {

/// How a packet leaves one node. Where no route has decided, `route` has the destination as its
/// prefix and one of these as its source.
struct Hop {
  static constexpr std::string_view bridged = "bridge";
  static constexpr std::string_view observed = "observed";

  std::string node;
  RouteRow route;
  std::optional<std::string> route_source_node;  ///< The one at `route.learned_from`.
  Ipv4Address next_hop;
  std::optional<std::string> next_node;
  std::optional<NeighborRow> arp;
  std::vector<std::string> path_nodes;  ///< `route.path` by name, as far as names are known.
  std::optional<std::string> policy_rule;
  std::optional<std::string> bridge;  ///< The one that it crosses, or is sent into.
  std::optional<std::string> port;    ///< The device that it leaves by, if that is not the route's.
  Flow flow;                          ///< As it is routed here.

  bool is_bridged() const { return route.source == bridged; }
  bool is_routed() const { return !is_bridged() && route.source != observed; }
  void fields(auto& field) {
    field("node", node);
    field.flatten(route);
    field("taught_by", route_source_node);
    field("next_hop", next_hop);
    field("next_node", next_node);
    field("arp", arp);
    field.if_set("path_nodes", path_nodes);
    field.if_set("policy_rule", policy_rule);
    field.if_set("bridge", bridge);
    field.if_set("port", port);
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
  filtered,
  bad_source,
  blocked_port,
  port_closed,
  no_answer,
};
constexpr auto names_of(DropCause /*cause*/) {
  return std::array{"no_route",      "not_a_router", "carrier_down", "cut",
                    "dead_neighbor", "loop",         "too_far",      "filtered",
                    "bad_source",    "blocked_port", "port_closed",  "no_answer"};
}

struct WalkEnd {
  WalkOutcome outcome = WalkOutcome::unknown;
  std::optional<std::string> at;  ///< Empty if it is delivered to a station that is not a node.
  std::optional<DropCause> cause;
  std::optional<std::string> reason;  ///< What the node would count.
  std::optional<std::string> explanation;
  std::optional<FirewallRule> rule;

  void fields(auto& field) {
    field("outcome", outcome);
    field("at", at);
    field.if_set("cause", cause);
    field.if_set("reason", reason);
    field.if_set("explanation", explanation);
    field.if_set("rule", rule);
  }
};

/// A next hop that the packet did not take, and where the tables lead from there.
struct Branch {
  std::string node;
  NextHopRow next_hop;
  WalkEnd end;

  void fields(auto& field) {
    field("node", node);
    field.flatten(next_hop);
    field.flatten(end);
  }
};

struct Walk {
  std::optional<Ipv4Address> source;
  Ipv4Address destination;
  std::vector<Hop> hops;
  WalkEnd end;
  std::vector<Translation> translations;
  std::vector<Branch> branches;  ///< Those that end otherwise than the walk.

  bool is_delivered() const { return end.outcome == WalkOutcome::delivered; }

  void fields(auto& field) {
    field("source", source);
    field("destination", destination);
    field("hops", hops);
    field.flatten(end);
    field.if_set("translations", translations);
    field.if_set("branches", branches);
  }
};

struct RoundTrip {
  bool is_reachable = false;
  Walk there;
  std::optional<Walk> back;
  std::optional<bool> is_listening;   ///< Of a TCP or UDP port that the packet has come to.
  std::optional<std::size_t> probes;  ///< How many went this way.

  /// Sets `is_reachable` by the two walks.
  void conclude() { is_reachable = there.is_delivered() && (!back || back->is_delivered()); }
  void fields(auto& field) {
    field("reachable", is_reachable);
    field("there", there);
    field("back", back);
    field.if_set("listening", is_listening);
    field.if_set("probes", probes);
  }
};

/// What `vnet why` reports. If flows fare differently, the first is one that fails.
struct WhyResult {
  RoundTrip first;
  bool is_partial = false;  ///< Some flows get through, and some do not.
  std::vector<RoundTrip> other_paths;
  std::vector<std::string> warnings;  ///< For standard error.

  void fields(auto& field) {
    field.flatten(first);
    field.if_set("partial", is_partial);
    field.if_set("other_paths", other_paths);
  }
};

}  // namespace vnet
