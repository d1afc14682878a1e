#pragma once

#include <cstddef>
#include <cstdint>

#include "base/address.hpp"
#include "base/bytes.hpp"
#include "base/drop_reason.hpp"

namespace vnet {

namespace ip_protocol {
inline constexpr std::uint8_t icmp = 1;
inline constexpr std::uint8_t tcp = 6;
inline constexpr std::uint8_t udp = 17;
}  // namespace ip_protocol

inline constexpr std::uint8_t default_ttl = 64;
/// IP precedence 6, for routing traffic and ICMP errors (RFC 1812 sections 4.3.2.5 and 7.1.2).
inline constexpr std::uint8_t tos_internetwork_control = 0xc0;
inline constexpr std::size_t max_datagram_size = 65535;

/// Offsets in the header (RFC 791 section 3.1).
namespace ipv4_field {
inline constexpr std::size_t version_and_ihl = 0;
inline constexpr std::size_t tos = 1;
inline constexpr std::size_t total_length = 2;
inline constexpr std::size_t identification = 4;
inline constexpr std::size_t flags_and_offset = 6;
inline constexpr std::size_t ttl = 8;
inline constexpr std::size_t protocol = 9;
inline constexpr std::size_t checksum = 10;
inline constexpr std::size_t source = 12;
inline constexpr std::size_t destination = 16;
}  // namespace ipv4_field

/// The bits of `ipv4_field::flags_and_offset`.
namespace ipv4_flag {
inline constexpr std::uint16_t reserved = 0x8000;
inline constexpr std::uint16_t dont_fragment = 0x4000;
inline constexpr std::uint16_t more_fragments = 0x2000;
inline constexpr std::uint16_t offset_mask = 0x1fff;
}  // namespace ipv4_flag

/// Fragment offsets count in blocks of this many bytes.
inline constexpr std::size_t fragment_block_size = 8;

/// Reads single fields in place, where parsing the whole header would be too slow. The packet has
/// at least 20 bytes.
class Ipv4View {
 public:
  explicit Ipv4View(ByteView packet) : packet_(packet) {}

  unsigned version() const { return packet_[ipv4_field::version_and_ihl] >> 4; }
  std::size_t header_size() const {
    return std::size_t{4} * (packet_[ipv4_field::version_and_ihl] & 0x0fU);
  }
  std::size_t total_size() const { return load_be16(packet_, ipv4_field::total_length); }
  bool has_flag(std::uint16_t flag) const { return (flags_and_offset() & flag) != 0; }
  /// In bytes.
  std::size_t fragment_offset() const {
    return fragment_block_size * (flags_and_offset() & ipv4_flag::offset_mask);
  }
  bool is_fragment() const { return has_flag(ipv4_flag::more_fragments | ipv4_flag::offset_mask); }
  std::uint8_t ttl() const { return packet_[ipv4_field::ttl]; }
  std::uint8_t protocol() const { return packet_[ipv4_field::protocol]; }
  Ipv4Address source() const { return Ipv4Address{load_be32(packet_, ipv4_field::source)}; }
  Ipv4Address destination() const {
    return Ipv4Address{load_be32(packet_, ipv4_field::destination)};
  }

 private:
  std::uint16_t flags_and_offset() const {
    return load_be16(packet_, ipv4_field::flags_and_offset);
  }

  ByteView packet_;
};

/// RFC 791 section 3.1. The options are a view into the packet that was parsed.
struct Ipv4Header {
  static constexpr std::size_t min_size = 20;
  static constexpr std::size_t max_size = 60;

  std::uint8_t tos = 0;
  std::size_t payload_size = 0;
  std::uint16_t identification = 0;
  bool reserved_flag = false;  ///< Passed on as it came (RFC 1812 section 5.2.5).
  bool dont_fragment = false;
  bool more_fragments = false;
  std::size_t fragment_offset = 0;  ///< In bytes.
  std::uint8_t ttl = default_ttl;
  std::uint8_t protocol = 0;
  Ipv4Address source;
  Ipv4Address destination;
  ByteView options;  ///< A multiple of four bytes.

  /// Makes the checks of RFC 1812 section 5.2.2. Bytes after the datagram are link padding.
  static OrDrop<Ipv4Header> parse(ByteView packet);
  /// For the header quoted in an ICMP error, whose datagram is cut short.
  static OrDrop<Ipv4Header> parse_quoted(ByteView quoted);

  /// Writes `size()` bytes, with the checksum.
  void write(MutableBytes packet) const;

  /// Writes `total_size()` bytes.
  void write(ByteView payload, MutableBytes packet) const;

  std::size_t size() const { return min_size + options.size(); }
  std::size_t total_size() const { return size() + payload_size; }
  bool is_fragment() const { return more_fragments || fragment_offset != 0; }
};

/// Lowers the TTL of a valid packet by one and adjusts its checksum (RFC 1624).
void decrement_ttl(MutableBytes packet);

/// Gives a header whose checksum field is zero its checksum.
void fill_in_zero_checksum(MutableBytes packet);

}  // namespace vnet
