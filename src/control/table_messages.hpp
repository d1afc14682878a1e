#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "base/flow.hpp"
#include "control/common_messages.hpp"

/// The requests that read a node's IP tables and counters. What Linux does not know is empty in the
/// replies of a node that runs the kernel's stack.
namespace vnet {

struct NextHopRow {
  std::optional<Ipv4Address> gateway;
  std::string interface;
  std::optional<std::string> ipv6_gateway;  ///< Instead of `gateway` (RFC 8950).

  std::string gateway_text() const {
    return gateway ? gateway->to_string() : ipv6_gateway.value_or("-");
  }
  bool operator==(const NextHopRow&) const = default;
  void fields(auto& field) {
    field("gateway", gateway);
    field("interface", interface);
    field.if_set("ipv6_gateway", ipv6_gateway);
  }
};

struct RouteRow {
  Prefix prefix;
  std::optional<Ipv4Address> gateway;
  std::string interface;
  std::string source;  ///< "connected", "static", or the protocol or daemon.
  std::optional<std::uint32_t> metric;
  std::optional<Ipv4Address> learned_from;
  std::optional<double> age_s;
  std::optional<std::uint16_t> tag;
  bool is_aggregate = false;
  std::vector<Ipv4Address> path;        ///< The routers on the way, if the protocol knows them.
  std::optional<std::string> protocol;  ///< Which of a daemon's gave it, such as "ospf".
  std::optional<std::string> ipv6_gateway;
  std::vector<NextHopRow> other_next_hops;  ///< Of a multipath route.
  std::optional<std::string> table;         ///< Unless it is the main one.

  NextHopRow first_next_hop() const { return {gateway, interface, ipv6_gateway}; }
  void fields(auto& field) {
    field("prefix", prefix);
    field("gateway", gateway);
    field("interface", interface);
    field("source", source);
    field("metric", metric);
    field("learned_from", learned_from);
    field("age_s", age_s);
    field("tag", tag);
    field("aggregate", is_aggregate);
    field.if_set("path", path);
    field.if_set("protocol", protocol);
    field.if_set("ipv6_gateway", ipv6_gateway);
    field.if_set("other_next_hops", other_next_hops);
    field.if_set("table", table);
  }
};

struct RoutesReply {
  std::vector<RouteRow> routes;
  std::optional<Prefix> next;  ///< Where the next page starts.

  void fields(auto& field) {
    field("routes", routes);
    field.if_set("next", next);
  }
};

/// Asks for one page, so that a large table does not hold the node up.
struct RoutesRequest {
  static constexpr std::string_view action = "routes";
  using Reply = RoutesReply;

  std::optional<Prefix> first;

  void arguments(ArgumentCodec& argument) { argument.parsed("first", first); }
};

struct NeighborRow {
  Ipv4Address address;
  std::optional<MacAddress> mac;
  std::string interface;
  std::string state;
  std::optional<double> age_s;
  std::optional<std::size_t> queued;

  void fields(auto& field) {
    field("address", address);
    field("mac", mac);
    field("interface", interface);
    field("state", state);
    field("age_s", age_s);
    field("queued", queued);
  }
};

struct NeighborsReply {
  std::vector<NeighborRow> neighbors;

  void fields(auto& field) { field("neighbors", neighbors); }
};

struct NeighborsRequest {
  static constexpr std::string_view action = "neighbors";
  using Reply = NeighborsReply;
};

struct InterfaceRow {
  std::string name;
  bool is_up = false;
  std::vector<InterfaceAddress> addresses;
  MacAddress mac;
  std::size_t mtu = 0;
  std::uint64_t rx_frames = 0;
  std::uint64_t rx_bytes = 0;
  std::uint64_t tx_frames = 0;
  std::uint64_t tx_bytes = 0;

  void fields(auto& field) {
    field("name", name);
    field("up", is_up);
    field("addresses", addresses);
    field("mac", mac);
    field("mtu", mtu);
    field("rx_frames", rx_frames);
    field("rx_bytes", rx_bytes);
    field("tx_frames", tx_frames);
    field("tx_bytes", tx_bytes);
  }
};

struct InterfacesReply {
  std::vector<InterfaceRow> interfaces;

  void fields(auto& field) { field("interfaces", interfaces); }
};

struct InterfacesRequest {
  static constexpr std::string_view action = "interfaces";
  using Reply = InterfacesReply;
};

struct BfdSessionRow {
  Ipv4Address address;
  std::string interface;
  std::string state;
  double interval_ms = 0;
  std::optional<double> detection_ms;  ///< Empty until the peer is heard.
  double age_s = 0;
  std::optional<bool> has_poor_link;  ///< An older node does not say.

  void fields(auto& field) {
    field("address", address);
    field("interface", interface);
    field("state", state);
    field("interval_ms", interval_ms);
    field("detection_ms", detection_ms);
    field("age_s", age_s);
    field.if_set("poor_link", has_poor_link);
  }
};

struct BfdReply {
  std::vector<BfdSessionRow> sessions;

  void fields(auto& field) { field("sessions", sessions); }
};

struct BfdRequest {
  static constexpr std::string_view action = "bfd";
  using Reply = BfdReply;
};

struct DatagramCounts {
  std::uint64_t delivered = 0;
  std::uint64_t forwarded = 0;
  std::uint64_t originated = 0;
  std::uint64_t fragmented = 0;
  std::uint64_t reassembled = 0;

  void fields(auto& field) {
    field("delivered", delivered);
    field("forwarded", forwarded);
    field("originated", originated);
    field("fragmented", fragmented);
    field("reassembled", reassembled);
  }
};

struct CountersReply {
  DatagramCounts ip;
  std::size_t routes = 0;
  std::uint64_t routing_messages = 0;
  NamedValues<std::uint64_t> drops;  ///< By reason.

  void fields(auto& field) {
    field("ip", ip);
    field("routes", routes);
    field("routing_messages", routing_messages);
    field("drops", drops);
  }
};

struct CountersRequest {
  static constexpr std::string_view action = "counters";
  using Reply = CountersReply;
};

/// Of a session that has been up.
enum class BfdStatus : std::uint8_t { up, failed };
constexpr auto names_of(BfdStatus /*status*/) { return std::array{"up", "failed"}; }

/// How a packet would leave a node.
struct Egress {
  RouteRow route;
  Ipv4Address next_hop;
  Ipv4Address source;  ///< Of a packet that starts here.
  bool is_over_udp = false;
  std::optional<BfdStatus> bfd;
  std::optional<NeighborRow> arp;
  std::optional<std::string> policy_rule;  ///< The one that chose the table, as `ip rule` has it.

  void fields(auto& field) {
    field("route", route);
    field("next_hop", next_hop);
    field("source", source);
    field.if_set("over_udp", is_over_udp);
    field.if_set("bfd", bfd);
    field.if_set("arp", arp);
    field.if_set("policy_rule", policy_rule);
  }
};

struct LookupReply {
  Ipv4Address destination;
  bool is_local = false;
  bool forwards = false;
  std::optional<Egress> egress;  ///< Empty if there is no route.
  /// An interface that would lead to the destination if it had carrier.
  std::optional<std::string> without_carrier;
  /// In words, the route or policy rule that discards the packet.
  std::optional<std::string> discarded_by;
  /// In words, why the packet's source address is refused.
  std::optional<std::string> bad_source;

  void fields(auto& field) {
    field("destination", destination);
    field("local", is_local);
    field("forwards", forwards);
    field.flatten(egress);
    field.if_set("without_carrier", without_carrier);
    field.if_set("discarded_by", discarded_by);
    field.if_set("bad_source", bad_source);
  }
};

/// What Linux may route by, beside the destination.
struct PacketDetails {
  Flow flow;
  std::optional<std::string> arrival;  ///< Empty if it starts at the node.
  std::uint32_t mark = 0;

  void fields(auto& field) {
    field("flow", flow);
    field("arrival", arrival);
    field("mark", mark);
  }
};

/// Asks what the node would do with a packet.
struct LookupRequest {
  static constexpr std::string_view action = "lookup";
  using Reply = LookupReply;

  AddressList destination;
  std::optional<PacketDetails> packet;

  void arguments(ArgumentCodec& argument) {
    argument.addresses("DEST", destination);
    argument.json("packet", packet);
  }
};

struct MixProgress {
  std::size_t known_nodes = 0;
  std::uint64_t total_cost = 0;
  mixnet::Address root{};

  bool operator==(const MixProgress&) const = default;
  void fields(auto& field) {
    field("mix_nodes", known_nodes);
    field("mix_cost", total_cost);
    field("mix_root", root);
  }
};

/// It stops changing when the node has converged.
struct ProgressReply {
  std::size_t routes = 0;
  std::uint64_t version = 0;    ///< Changes when the routes do.
  std::optional<bool> is_busy;  ///< Its routing protocol has updates to send.
  std::optional<std::size_t> bfd_sessions_up;
  std::optional<MixProgress> mix;

  bool operator==(const ProgressReply&) const = default;
  void fields(auto& field) {
    field("routes", routes);
    field("version", version);
    field.if_set("busy", is_busy);
    field.if_set("bfd_up", bfd_sessions_up);
    field.flatten(mix);
  }
};

struct ProgressRequest {
  static constexpr std::string_view action = "progress";
  using Reply = ProgressReply;
};

}  // namespace vnet
