#pragma once

#include <cstddef>
#include <cstdint>

#include "base/bytes.hpp"
#include "ip/gso_packet.hpp"

namespace vnet {

/// Says what work on a packet is left to the device. It goes before each frame on a packet socket
/// with PACKET_VNET_HDR, and before each packet on a TUN device with IFF_VNET_HDR. It is the
/// kernel's virtio_net_hdr, whose header does not compile as C++.
///
/// Its offsets count the link's header too. The functions take its size: 14, or 0 on a TUN device.
struct VirtioNetHeader {
  static constexpr std::uint8_t needs_checksum = 1;  ///< In `flags`.
  static constexpr std::uint8_t gso_tcpv4 = 1;
  static constexpr std::uint8_t gso_udp_l4 = 5;
  static constexpr std::uint8_t gso_ecn = 0x80;  ///< Added to the type if CWR is set.

  std::uint8_t flags = 0;
  std::uint8_t gso_type = 0;
  std::uint16_t header_size = 0;
  std::uint16_t gso_size = 0;
  std::uint16_t checksum_start = 0;
  std::uint16_t checksum_offset = 0;

  /// For sending TCP that the kernel is to segment. `packet` starts with the headers of `gso`, and
  /// gets the sum of the pseudo-header, from which each segment's checksum is made.
  static VirtioNetHeader for_sending(const GsoPacket& gso, MutableBytes packet,
                                     std::size_t link_header_size);

  /// For a packet that was received. Returns its segment size if it is a GSO packet that a node can
  /// segment. If not, it finishes the checksum, which may be one inside a tunnel, and returns 0.
  std::size_t apply_to(MutableBytes packet, std::size_t link_header_size) const;
};

}  // namespace vnet
