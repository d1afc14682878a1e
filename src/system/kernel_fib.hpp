#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "base/flow.hpp"

struct nlmsghdr;

/// The kernel's IPv4 routing in the current namespace: its tables, its policy rules, and what it
/// decides for a packet.
namespace vnet {

inline constexpr std::uint32_t main_route_table = 254;

/// As `ip` names it.
std::string route_table_name(std::uint32_t table);

struct FibNextHop {
  int device = 0;
  std::optional<Ipv4Address> gateway;
  std::optional<std::string> ipv6_gateway;  ///< RFC 8950.

  bool operator==(const FibNextHop&) const = default;
};

struct FibRoute {
  enum class Type : std::uint8_t {
    unicast,
    local,
    blackhole,
    unreachable,
    prohibit,
    thrown,
    other
  };

  Prefix prefix;
  std::uint32_t table = main_route_table;
  Type type = Type::unicast;
  std::uint8_t protocol = 0;   ///< Who added it: one of RTPROT_*.
  std::uint32_t priority = 0;  ///< The lowest wins.
  std::vector<FibNextHop> next_hops;

  bool discards() const {
    return type == Type::blackhole || type == Type::unreachable || type == Type::prohibit;
  }
  std::string_view type_name() const;
};

/// All that routing may depend on.
struct RouteKey {
  Flow flow;       ///< An unspecified source is for the kernel to choose.
  int device = 0;  ///< Where it arrived; 0 if it starts here.
  std::uint32_t mark = 0;
};

/// A line of `ip rule`.
struct PolicyRule {
  enum class Action : std::uint8_t { lookup, jump, discard, nothing };
  struct PortRange {
    std::uint16_t first = 0;
    std::uint16_t last = 0xffff;
  };

  std::uint32_t priority = 0;
  Action action = Action::nothing;
  std::uint32_t target = 0;  ///< A table, or the priority to jump to.
  bool is_inverted = false;
  Prefix from;
  Prefix to;
  std::string arrival;
  std::uint32_t mark = 0;
  std::uint32_t mark_mask = 0;
  std::uint8_t protocol = 0;
  PortRange source_ports;
  PortRange destination_ports;
  /// It asks for a TOS, a bound device or a user, which ordinary packets do not have.
  bool is_for_special_packets = false;
  /// Routes of this length or less do not count.
  int suppressed_length = -1;
  std::string text;

  /// `device` is the name of the key's, or "lo".
  bool matches(const RouteKey& key, std::string_view device) const;
};

struct RouteDecision {
  int error = 0;  ///< Otherwise the rest holds.
  FibRoute route;
  FibNextHop next_hop;
  Ipv4Address source;
};

/// From an RTM_NEWROUTE or RTM_DELROUTE message.
FibRoute fib_route_of(const nlmsghdr& message);
/// Those of every table.
std::vector<FibRoute> read_fib_routes();
/// In the order in which they are tried.
std::vector<PolicyRule> read_policy_rules();
/// As `ip route get`.
RouteDecision decide_route(const RouteKey& key);

}  // namespace vnet
