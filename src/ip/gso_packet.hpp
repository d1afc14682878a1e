#pragma once

#include <cstddef>
#include <functional>
#include <optional>

#include "ip/ipv4_header.hpp"

namespace vnet {

/// A TCP or UDP packet whose sender has left it to a card to cut up, which on veth never happens.
struct GsoPacket {
  Ipv4Header header;
  ByteView transport_header;
  ByteView data;
  std::size_t segment_size = 0;  ///< Of the data in each piece.

  static std::optional<GsoPacket> parse(ByteView packet, std::size_t segment_size);

  std::size_t segment_packet_size() const {
    return header.size() + transport_header.size() + segment_size;
  }
  std::size_t segment_count() const { return (data.size() + segment_size - 1) / segment_size; }
  /// Where the checksum is in the transport header.
  std::size_t checksum_at() const { return header.protocol == ip_protocol::tcp ? 16 : 6; }
  /// Writes each piece, as the card would, into the room that `room_for(size)` gives.
  void cut(const std::function<MutableBytes(std::size_t)>& room_for) const;
};

}  // namespace vnet
