#pragma once

#include <cstddef>
#include <cstdint>

/// Offsets in the headers of UDP and TCP, as far as the IP layer looks into them.
namespace vnet {

/// RFC 768.
namespace udp_field {
inline constexpr std::size_t source_port = 0;
inline constexpr std::size_t destination_port = 2;
inline constexpr std::size_t length = 4;
inline constexpr std::size_t checksum = 6;
inline constexpr std::size_t end = 8;
}  // namespace udp_field

/// RFC 9293 section 3.1. The ports are where UDP has them.
namespace tcp_field {
inline constexpr std::size_t sequence = 4;
inline constexpr std::size_t acknowledgment = 8;
inline constexpr std::size_t data_offset = 12;  ///< Its high four bits, in 32-bit words.
inline constexpr std::size_t flags = 13;
inline constexpr std::size_t window = 14;
inline constexpr std::size_t checksum = 16;
inline constexpr std::size_t urgent_pointer = 18;
inline constexpr std::size_t options = 20;
}  // namespace tcp_field

/// The bits of `tcp_field::flags`.
namespace tcp_flag {
inline constexpr std::uint8_t fin = 0x01;
inline constexpr std::uint8_t psh = 0x08;
inline constexpr std::uint8_t ack = 0x10;
inline constexpr std::uint8_t ece = 0x40;
inline constexpr std::uint8_t cwr = 0x80;
}  // namespace tcp_flag

}  // namespace vnet
