#pragma once

#include <array>
#include <compare>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include <fmt/format.h>

#include "base/result.hpp"

namespace vnet {

class Ipv4Address {
 public:
  constexpr Ipv4Address() = default;
  constexpr explicit Ipv4Address(std::uint32_t bits) : bits_(bits) {}
  constexpr Ipv4Address(std::uint32_t a, std::uint32_t b, std::uint32_t c, std::uint32_t d)
      : bits_(a << 24 | b << 16 | c << 8 | d) {}

  static Result<Ipv4Address> parse(std::string_view text);
  static constexpr Ipv4Address broadcast() { return Ipv4Address{0xffffffff}; }

  /// In host byte order.
  constexpr std::uint32_t bits() const { return bits_; }
  constexpr bool is_unspecified() const { return bits_ == 0; }
  constexpr bool is_multicast() const { return bits_ >> 28 == 0xe; }
  constexpr bool is_loopback() const { return bits_ >> 24 == 127; }
  /// False for 0/8, 127/8, multicast, class E and broadcast (RFC 1812 section 5.3.7).
  constexpr bool is_unicast() const {
    const std::uint32_t first = bits_ >> 24;
    return first != 0 && first != 127 && first < 224;
  }

  std::string to_string() const;
  auto operator<=>(const Ipv4Address&) const = default;

 private:
  std::uint32_t bits_ = 0;
};

/// A network. Its host bits are always zero.
class Prefix {
 public:
  constexpr Prefix() = default;
  constexpr Prefix(Ipv4Address address, int length)
      : network_(address.bits() & mask_of(length)), length_(static_cast<std::uint8_t>(length)) {}

  /// Takes "default" or ADDRESS/LENGTH, and refuses host bits.
  static Result<Prefix> parse(std::string_view text);
  /// Empty if the mask has holes or the address has bits outside it.
  static std::optional<Prefix> from_mask(Ipv4Address address, Ipv4Address mask);

  /// Empty unless it is the default route or a unicast network, without host bits.
  static constexpr std::optional<Prefix> routable(Ipv4Address network, int length) {
    if (length > 32 || (length > 0 && !network.is_unicast()) ||
        (network.bits() & ~mask_of(length)) != 0)
      return std::nullopt;
    return Prefix(network, length);
  }

  constexpr Ipv4Address network() const { return network_; }
  constexpr int length() const { return length_; }
  constexpr Ipv4Address mask() const { return Ipv4Address{mask_of(length_)}; }
  constexpr bool contains(Ipv4Address address) const {
    return (address.bits() & mask_of(length_)) == network_.bits();
  }
  constexpr bool overlaps(const Prefix& other) const {
    return contains(other.network_) || other.contains(network_);
  }
  /// A /31 or /32 has no broadcast address (RFC 3021).
  constexpr bool is_broadcast(Ipv4Address address) const {
    return length_ < 31 && address.bits() == (network_.bits() | ~mask_of(length_));
  }
  /// True for the addresses that a station on this network may have.
  constexpr bool has_host(Ipv4Address address) const {
    return contains(address) && !is_broadcast(address) && (length_ >= 31 || address != network_);
  }

  std::string to_string() const;
  /// By network, and then by length.
  constexpr std::strong_ordering operator<=>(const Prefix& other) const {
    return rank() <=> other.rank();
  }
  constexpr bool operator<(const Prefix& other) const { return rank() < other.rank(); }
  constexpr bool operator==(const Prefix&) const = default;

 private:
  /// Comparing one number takes no branch, which matters in searching a table.
  constexpr std::uint64_t rank() const { return std::uint64_t{network_.bits()} << 8 | length_; }
  static constexpr std::uint32_t mask_of(int length) {
    return length == 0 ? 0 : ~std::uint32_t{0} << (32 - length);
  }

  Ipv4Address network_;
  std::uint8_t length_ = 0;
};

/// An address with the length of its subnet, as in 10.100.1.2/24.
struct InterfaceAddress {
  Ipv4Address address;
  int length = 32;

  static Result<InterfaceAddress> parse(std::string_view text);

  constexpr Prefix subnet() const { return {address, length}; }
  std::string to_string() const;
  auto operator<=>(const InterfaceAddress&) const = default;
};

struct MacAddress {
  std::array<std::uint8_t, 6> octets{};

  static Result<MacAddress> parse(std::string_view text);
  static constexpr MacAddress broadcast() { return {{0xff, 0xff, 0xff, 0xff, 0xff, 0xff}}; }

  /// Multicast or broadcast.
  constexpr bool is_group() const { return (octets[0] & 1) != 0; }
  std::string to_string() const;
  auto operator<=>(const MacAddress&) const = default;
};

/// Where a socket is.
struct Endpoint {
  Ipv4Address address;
  std::uint16_t port = 0;

  std::string to_string() const { return address.to_string() + ':' + std::to_string(port); }
  auto operator<=>(const Endpoint&) const = default;
};

template <typename T>
concept AddressType =
    std::same_as<T, Ipv4Address> || std::same_as<T, Prefix> || std::same_as<T, InterfaceAddress> ||
    std::same_as<T, MacAddress> || std::same_as<T, Endpoint>;

}  // namespace vnet

template <vnet::AddressType T>
struct fmt::formatter<T> {
  constexpr auto parse(fmt::format_parse_context& context) { return context.begin(); }
  auto format(const T& value, fmt::format_context& context) const {
    // Not format_to, whose name in a libfmt built by GCC differs from what Clang 19 asks for.
    auto out = context.out();
    for (const char c : value.to_string()) *out++ = c;
    return out;
  }
};
