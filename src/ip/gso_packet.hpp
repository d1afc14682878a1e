#pragma once

#include <cstddef>
#include <functional>
#include <optional>

#include "ip/ipv4_header.hpp"
#include "ip/transport_fields.hpp"

namespace vnet {

/// A TCP or UDP packet whose sender has left its segmentation to the device (generic segmentation
/// offload). A veth device passes it on whole.
struct GsoPacket {
  Ipv4Header header;
  ByteView transport_header;
  ByteView data;
  std::size_t segment_size = 0;  ///< Of the data in each segment.

  static std::optional<GsoPacket> parse(ByteView packet, std::size_t segment_size);

  std::size_t segment_packet_size() const {
    return header.size() + transport_header.size() + segment_size;
  }
  std::size_t segment_count() const { return (data.size() + segment_size - 1) / segment_size; }
  /// Where the checksum is in the transport header.
  std::size_t checksum_at() const {
    return header.protocol == ip_protocol::tcp ? tcp_field::checksum : udp_field::checksum;
  }
  /// Writes each segment, as the card would, into the room that `room_for(size)` gives.
  void cut(const std::function<MutableBytes(std::size_t)>& room_for) const;
};

}  // namespace vnet
