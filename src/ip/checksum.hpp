#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>

#include "base/address.hpp"
#include "base/bytes.hpp"

namespace vnet {

/// The Internet checksum (RFC 1071). Only the last piece added may have an odd length.
class Checksum {
 public:
  /// Starts with the pseudo-header of UDP and TCP (RFC 768).
  static Checksum pseudo_header(Ipv4Address source, Ipv4Address destination, std::uint8_t protocol,
                                std::size_t length) {
    return Checksum{}
        .add(source.bits())
        .add(destination.bits())
        .add(protocol)
        .add(static_cast<std::uint32_t>(length));
  }

  Checksum& add(std::uint32_t value) {
    sum_ += value;
    return *this;
  }
  Checksum& add(ByteView bytes) {
    std::size_t at = 0;
    // The sum is the same in either byte order but for a swap, so it can take whole words as they
    // lie (RFC 1071 section 2).
    std::uint64_t native = 0;
    for (; at + 32 <= bytes.size(); at += 32) {
      native += (sum_of_halves(&bytes[at]) + sum_of_halves(&bytes[at + 8])) +
                (sum_of_halves(&bytes[at + 16]) + sum_of_halves(&bytes[at + 24]));
    }
    for (std::uint32_t word = 0; at + 4 <= bytes.size(); at += 4) {
      std::memcpy(&word, &bytes[at], 4);
      native += word;
    }
    const auto folded = std::bit_cast<std::array<std::uint8_t, 2>>(fold(native));
    sum_ += load_be16(folded, 0);
    for (; at + 2 <= bytes.size(); at += 2) sum_ += load_be16(bytes, at);
    if (at < bytes.size()) sum_ += std::uint32_t{bytes[at]} << 8;
    return *this;
  }

  /// The value for the checksum field; zero if the data already held a correct one.
  std::uint16_t finish() const { return static_cast<std::uint16_t>(~fold(sum_)); }

 private:
  static std::uint64_t sum_of_halves(const std::uint8_t* eight_bytes) {
    std::array<std::uint32_t, 2> halves{};
    std::memcpy(halves.data(), eight_bytes, sizeof halves);
    return std::uint64_t{halves[0]} + halves[1];
  }
  static std::uint16_t fold(std::uint64_t sum) {
    for (int round = 0; round < 4; ++round) sum = (sum & 0xffff) + (sum >> 16);
    return static_cast<std::uint16_t>(sum + (sum >> 16));
  }

  std::uint64_t sum_ = 0;
};

inline std::uint16_t checksum_of(ByteView bytes) { return Checksum{}.add(bytes).finish(); }

}  // namespace vnet
