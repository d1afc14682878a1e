#pragma once

#include <cstdint>

namespace vnet {

/// What goes before each frame on a packet socket with PACKET_VNET_HDR. It is the kernel's
/// virtio_net_hdr, whose header does not compile as C++.
struct VirtioNetHeader {
  static constexpr std::uint8_t needs_checksum = 1;  ///< In `flags`.
  static constexpr std::uint8_t gso_tcpv4 = 1;
  static constexpr std::uint8_t gso_ecn = 0x80;

  std::uint8_t flags = 0;
  std::uint8_t gso_type = 0;
  std::uint16_t header_size = 0;
  std::uint16_t gso_size = 0;
  std::uint16_t checksum_start = 0;
  std::uint16_t checksum_offset = 0;
};

}  // namespace vnet
