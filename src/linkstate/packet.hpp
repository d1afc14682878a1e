#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "base/address.hpp"
#include "base/bytes.hpp"
#include "linkstate/body_cache.hpp"
#include "linkstate/router_state.hpp"

namespace vnet::linkstate {

// Both are set aside for experiments (RFC 4727).
inline constexpr std::uint16_t udp_port = 1022;
inline constexpr Ipv4Address hello_group{224, 0, 0, 254};

/// A packet between nodes. The layout is in docs/link-state.md.
struct Packet {
  enum class Type : std::uint8_t { lsa, ack, hello, greeting, answer, goodbye };

  static constexpr std::size_t header_size = 12;

  Type type{};
  RouterId sender = 0;
  /// It changes whenever the sender starts afresh on the link.
  std::uint32_t session = 0;
  /// Those of an acknowledgement have no body, and the other types have none. Several make a
  /// bundle.
  std::vector<Lsa<RouterState>> lsas;
  bool takes_bundles = true;     ///< Of the sender.
  std::size_t bad_networks = 0;  ///< How many `parse` has left out.

  static OrDrop<Packet> parse(ByteView bytes, BodyCache* cache = nullptr);
  /// What the LSA adds to a bundle.
  static std::size_t bundled_size(const Lsa<RouterState>& lsa);
  Bytes encode() const;
};

}  // namespace vnet::linkstate
