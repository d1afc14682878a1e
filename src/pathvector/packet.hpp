#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "base/address.hpp"
#include "base/bytes.hpp"
#include "pathvector/engine.hpp"

namespace vnet::pathvector {

// Both are set aside for experiments (RFC 4727).
inline constexpr std::uint16_t udp_port = 1021;
inline constexpr Ipv4Address all_routers{224, 0, 0, 254};

inline constexpr Cost infinite_cost = 0xffffffff;
inline constexpr std::size_t longest_path = 255;

/// Routes to prefixes, as nodes exchange them. The layout is in docs/path-vector.md.
struct Packet {
  static constexpr std::size_t header_size = 8;
  static constexpr std::size_t entry_header_size = 12;

  struct Entry {
    Ipv4Address network;
    std::uint8_t length = 0;
    Offer offer;

    std::optional<Prefix> prefix() const { return Prefix::routable(network, length); }
    std::size_t size() const { return entry_header_size + sizeof(RouterId) * offer.path.size(); }
  };

  RouterId sender = 0;
  bool is_request = false;  ///< For the whole table.
  bool is_reset = false;    ///< What the sender has said before no longer holds.
  bool is_answer = false;   ///< To a request.
  std::vector<Entry> entries;

  static OrDrop<Packet> parse(ByteView bytes);
  Bytes encode() const { return encode_with(entries); }
  /// With these in the place of its own entries.
  Bytes encode_with(std::span<const Entry> others) const;
};

}  // namespace vnet::pathvector
