#pragma once

#include <compare>
#include <cstddef>
#include <cstdint>
#include <map>

#include "base/address.hpp"
#include "base/bytes.hpp"
#include "linkstate/flooding.hpp"

namespace vnet::linkstate {

// Both are set aside for experiments (RFC 4727).
inline constexpr std::uint16_t udp_port = 1022;
inline constexpr Ipv4Address hello_group{224, 0, 0, 254};

/// What an IP router says about itself.
struct RouterState {
  // With these, an LSA fits one datagram.
  static constexpr std::size_t max_links = 2048;
  static constexpr std::size_t max_networks = 4096;

  // Both give a cost.
  std::map<RouterId, std::uint16_t> links;
  std::map<Prefix, std::uint16_t> networks;

  static constexpr std::size_t entry_size = 8;
  std::size_t size() const { return entry_size * (links.size() + networks.size()); }
  auto operator<=>(const RouterState&) const = default;
};

/// A packet between nodes. The layout is in docs/link-state.md.
struct Packet {
  enum class Type : std::uint8_t { lsa, ack, hello, greeting, answer, goodbye };

  Type type{};
  RouterId sender = 0;
  /// It changes whenever the sender starts afresh on the link.
  std::uint32_t session = 0;
  Lsa<RouterState> lsa;          ///< An acknowledgement has no body, and the other types nothing.
  std::size_t bad_networks = 0;  ///< How many `parse` has left out.

  static OrDrop<Packet> parse(ByteView bytes);
  Bytes encode() const;
};

}  // namespace vnet::linkstate
