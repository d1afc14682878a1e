#pragma once

#include <array>
#include <compare>
#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "base/address.hpp"
#include "base/drop_reason.hpp"
#include "base/time.hpp"
#include "link/interface.hpp"

namespace vnet {

/// Who offers a route. Each routing protocol defines one as a constant, and routes point to it.
struct RouteSource {
  /// The administrative distance: of the offers for one prefix, that with the lowest is used.
  std::uint8_t distance = 0;
  std::string_view name;

  auto operator<=>(const RouteSource&) const = default;
};

inline constexpr RouteSource connected_source{0, "connected"};
inline constexpr RouteSource static_source{1, "static"};
inline constexpr RouteSource program_source{10, "program"};

/// All but the first discard packets: in silence, as Host Unreachable, and as prohibited.
enum class RouteType : std::uint8_t { unicast, blackhole, unreachable, prohibit };

constexpr std::string_view name_of(RouteType type) {
  constexpr std::array names{"unicast", "blackhole", "unreachable", "prohibit"};
  return names.at(static_cast<std::size_t>(type));
}

/// That of a route that discards.
inline constexpr InterfaceId no_interface{0xfffe};

/// All that forwarding needs of a route.
struct NextHop {
  InterfaceId interface{};
  Ipv4Address gateway;  ///< Unspecified if the network is on the link.

  Ipv4Address toward(Ipv4Address destination) const {
    return gateway.is_unspecified() ? destination : gateway;
  }
  auto operator<=>(const NextHop&) const = default;
};

struct Route {
  Prefix prefix;
  const RouteSource* source = &connected_source;
  bool is_aggregate = false;  ///< It stands for its two halves.
  RouteType type = RouteType::unicast;
  // The first next hop, which for most routes is the only one.
  InterfaceId interface{};
  std::optional<Ipv4Address> gateway;  ///< Empty if the network is on the link.
  std::uint32_t metric = 1;
  std::optional<Ipv4Address> learned_from;
  std::uint16_t tag = 0;
  TimePoint since;
  /// Of equal cost (ECMP). Flows are spread over these and the first.
  std::vector<NextHop> other_next_hops;

  bool discards() const { return type != RouteType::unicast; }
  NextHop first_next_hop() const { return {interface, gateway.value_or(Ipv4Address{})}; }
  /// The neighbour at the first next hop that gets a packet for `destination`.
  Ipv4Address next_hop(Ipv4Address destination) const { return gateway.value_or(destination); }
  bool operator==(const Route&) const = default;
};

/// Why a packet goes no further, if it matches no route or one that discards.
constexpr DropReason drop_reason_of(const std::optional<Route>& route) {
  constexpr std::array reasons{DropReason::no_route, DropReason::route_blackhole,
                               DropReason::route_unreachable, DropReason::route_prohibited};
  return reasons.at(route ? static_cast<std::size_t>(route->type) : 0);
}

struct StaticRoute {
  Prefix prefix;
  Ipv4Address gateway;

  bool operator==(const StaticRoute&) const = default;
};

}  // namespace vnet
