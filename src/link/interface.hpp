#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "base/address.hpp"

namespace vnet {

/// Interfaces are numbered from 0 as they are added, and a number is never reused.
enum class InterfaceId : std::uint16_t {};

constexpr std::size_t index_of(InterfaceId id) { return static_cast<std::size_t>(id); }

/// Not a link: it leads to the host stack, the kernel's TCP and UDP in the node's namespace.
inline constexpr InterfaceId host_port{0xffff};

inline constexpr std::size_t max_interfaces = 1024;
/// Every link must carry this much in one piece (RFC 791 section 3.2).
inline constexpr std::size_t min_mtu = 68;

/// What the driver knows about a device.
struct InterfaceState {
  std::string name;
  MacAddress mac;
  std::size_t mtu = 1500;
  std::vector<InterfaceAddress> addresses;
  bool up = true;
  /// Neighbours that are known by configuration, and need not be on one of our subnets.
  std::vector<Ipv4Address> peers;
  /// A link over UDP has no ARP, and reaches only `peers`. Its port takes the Ethernet header off.
  bool is_over_udp = false;

  bool owns(Ipv4Address address) const;
  bool is_subnet_broadcast(Ipv4Address address) const;
  /// True for the all-ones and all-zeros addresses of our subnets, which no station has.
  bool is_reserved_on_subnet(Ipv4Address address) const;
  /// True if another station on this link could have the address.
  bool is_neighbor(Ipv4Address address) const;
  /// Our address on the peer's subnet, or else our first.
  std::optional<Ipv4Address> address_facing(Ipv4Address peer) const;

  bool operator==(const InterfaceState&) const = default;
};

struct Traffic {
  std::uint64_t frames = 0;
  std::uint64_t bytes = 0;

  void count(std::size_t size) {
    ++frames;
    bytes += size;
  }
};

struct Interface : InterfaceState {
  InterfaceId id{};
  Traffic received;
  Traffic sent;
};

}  // namespace vnet
