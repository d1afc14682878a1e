#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "control/table_messages.hpp"

/// The request with which `why` has a live lab send probes, and say what each node did with them.
namespace vnet {

struct FirewallRule {
  std::string tool;  ///< "nftables", "iptables" or "iptables-legacy".
  std::string table;
  std::string chain;
  std::optional<std::string> text;  ///< As that tool lists it. Empty if it cannot be told.

  bool operator==(const FirewallRule&) const = default;
  void fields(auto& field) {
    field("tool", tool);
    field("table", table);
    field("chain", chain);
    field("text", text);
  }
};

struct Translation {
  std::string node;
  Flow before;
  Flow after;
  std::optional<FirewallRule> rule;  ///< None acts on a reply, which conntrack translates.

  void fields(auto& field) {
    field("node", node);
    field("before", before);
    field("after", after);
    field.if_set("rule", rule);
  }
};

/// A packet as it comes to a node or leaves it.
struct Sighting {
  std::string device;
  Flow flow;
  std::uint8_t ttl = 0;

  void fields(auto& field) {
    field("device", device);
    field("flow", flow);
    field("ttl", ttl);
  }
};

/// One packet's way through one node.
struct Passage {
  std::string node;
  std::optional<Sighting> arrival;  ///< Empty if it starts here.
  bool is_for_other_station = false;
  /// As the kernel's routing saw it. Empty if it did not get that far.
  std::optional<PacketDetails> routed;
  /// The device that the kernel's routing sent it to.
  std::optional<std::string> routed_to;
  std::optional<std::string> bridge;  ///< That of the port by which it arrived.
  std::vector<Translation> translations;
  std::optional<FirewallRule> dropped_by;
  /// The netfilter hook that it entered and never left.
  std::optional<std::string> stopped_in;
  bool is_delivered = false;         ///< To the kernel's ICMP, TCP or UDP.
  std::vector<Sighting> departures;  ///< Several if a bridge floods it.

  void fields(auto& field) {
    field("node", node);
    field.if_set("arrival", arrival);
    field.if_set("other_station", is_for_other_station);
    field.if_set("routed", routed);
    field.if_set("routed_to", routed_to);
    field.if_set("bridge", bridge);
    field.if_set("translations", translations);
    field.if_set("dropped_by", dropped_by);
    field.if_set("stopped_in", stopped_in);
    field.if_set("delivered", is_delivered);
    field.if_set("departures", departures);
  }
};

/// Whether a socket takes a TCP or UDP probe where it is delivered.
enum class PortState : std::uint8_t { open, closed, loopback_only };
constexpr auto names_of(PortState /*state*/) {
  return std::array{"open", "closed", "loopback_only"};
}

/// One probe and its answer. The passages of each node are in order.
struct TracedFlow {
  Flow flow;
  std::vector<Passage> there;
  std::vector<Passage> back;
  std::optional<PortState> port;
  bool is_answered = false;  ///< The sender got an answer, other than a refusal.

  void fields(auto& field) {
    field("flow", flow);
    field("there", there);
    field("back", back);
    field.if_set("port", port);
    field("answered", is_answered);
  }
};

struct BridgePortRow {
  std::string bridge;
  std::string device;
  std::string state;

  bool is_forwarding() const { return state == "forwarding"; }
  void fields(auto& field) {
    field("bridge", bridge);
    field("device", device);
    field("state", state);
  }
};

/// What else about a node bears on a probe.
struct TracedNode {
  std::string name;
  std::vector<BridgePortRow> bridge_ports;
  bool has_random_rules = false;
  bool has_packet_socket = false;  ///< So a program may forward what the kernel does not.
  bool has_missed_events = false;

  void fields(auto& field) {
    field("name", name);
    field.if_set("bridge_ports", bridge_ports);
    field.if_set("random_rules", has_random_rules);
    field.if_set("packet_socket", has_packet_socket);
    field.if_set("missed_events", has_missed_events);
  }
};

struct FlowTraceReply {
  std::vector<TracedFlow> flows;
  std::vector<TracedNode> nodes;

  void fields(auto& field) {
    field("flows", flows);
    field("nodes", nodes);
  }
};

/// For a supervisor. It watches all its nodes while the probes are under way.
struct FlowTraceRequest {
  static constexpr std::string_view action = "trace_flows";
  static constexpr std::size_t max_flows = 64;
  static constexpr Duration max_timeout = 4s;
  using Reply = FlowTraceReply;

  std::string node;
  /// Each probe gets a source port of its own. An unspecified source is for the kernel to choose.
  Flow flow;
  std::size_t count = 1;
  Duration timeout = 200ms;  ///< How long a probe may be out of sight before it counts as lost.

  void arguments(ArgumentCodec& argument) {
    argument.text("node", node);
    argument.json("flow", flow);
    argument.number("count", count, 1, max_flows);
    argument.duration_or_default("timeout", timeout, 1ms, max_timeout);
  }
};

}  // namespace vnet
