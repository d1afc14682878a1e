#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include "base/address.hpp"
#include "base/bytes.hpp"
#include "base/drop_reason.hpp"

namespace vnet {

enum class EtherType : std::uint16_t { ipv4 = 0x0800, arp = 0x0806 };

/// Offsets in the header (RFC 894).
namespace ethernet_field {
inline constexpr std::size_t destination = 0;
inline constexpr std::size_t source = 6;
inline constexpr std::size_t type = 12;
}  // namespace ethernet_field

/// Ports pad shorter frames with zeros, as a network card does (RFC 894).
inline constexpr std::size_t min_frame_size = 60;

inline MacAddress load_mac(ByteView bytes, std::size_t at) {
  MacAddress mac;
  std::ranges::copy(bytes.subspan(at, mac.octets.size()), mac.octets.begin());
  return mac;
}

struct EthernetHeader {
  static constexpr std::size_t size = 14;

  MacAddress destination;
  MacAddress source;
  EtherType type{};

  static OrDrop<EthernetHeader> parse(ByteView frame) {
    if (frame.size() < size) return dropped(DropReason::frame_too_short);
    return EthernetHeader{load_mac(frame, ethernet_field::destination),
                          load_mac(frame, ethernet_field::source),
                          EtherType{load_be16(frame, ethernet_field::type)}};
  }

  void write(MutableBytes frame) const {
    std::ranges::copy(destination.octets, frame.begin() + ethernet_field::destination);
    std::ranges::copy(source.octets, frame.begin() + ethernet_field::source);
    store_be16(frame, ethernet_field::type, static_cast<std::uint16_t>(type));
  }
};

template <typename Byte>
std::span<Byte> payload_of(std::span<Byte> frame) {
  return frame.subspan(EthernetHeader::size);
}

/// Zero for a frame that is too short to have one.
inline EtherType ether_type_of(ByteView frame) {
  if (frame.size() < EthernetHeader::size) return {};
  return EtherType{load_be16(frame, ethernet_field::type)};
}

/// Empty if the frame carries something else.
inline ByteView ipv4_in(ByteView frame) {
  return ether_type_of(frame) == EtherType::ipv4 ? payload_of(frame) : ByteView{};
}

/// 02:00 and then the IP address, which makes a capture easy to read.
inline MacAddress mac_made_from(Ipv4Address address) {
  MacAddress mac{{0x02, 0x00}};
  store_be32(mac.octets, 2, address.bits());
  return mac;
}

/// The low 23 bits of the group follow 01:00:5e (RFC 1112 section 6.4).
constexpr MacAddress multicast_mac(Ipv4Address group) {
  const std::uint32_t bits = group.bits();
  return {{0x01, 0x00, 0x5e, static_cast<std::uint8_t>(bits >> 16 & 0x7f),
           static_cast<std::uint8_t>(bits >> 8), static_cast<std::uint8_t>(bits)}};
}

}  // namespace vnet
