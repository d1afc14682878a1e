#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "base/bytes.hpp"
#include "base/drop_reason.hpp"
#include "rip/advertisement.hpp"

namespace vnet::rip {

/// An entry as it stands on the wire, valid or not (RFC 2453 section 4).
struct V2Entry {
  static constexpr std::uint16_t family_ipv4 = 2;
  static constexpr std::uint16_t family_authentication = 0xffff;

  std::uint16_t family = family_ipv4;
  std::uint16_t tag = 0;
  Ipv4Address address;
  Ipv4Address mask;
  Ipv4Address next_hop;
  std::uint32_t metric = 0;

  static V2Entry from(const Advertisement& route);
  /// Empty if the family, address or mask is not that of a unicast network.
  std::optional<Prefix> prefix() const;
  /// Empty if the prefix or the metric is invalid (RFC 2453 section 3.9.2).
  std::optional<Advertisement> advertisement() const;

  bool operator==(const V2Entry&) const = default;
};

struct V2Packet {
  enum class Command : std::uint8_t { request = 1, response = 2 };
  static constexpr std::size_t header_size = 4;
  /// When sending (RFC 2453 section 3.6). Longer packets are accepted.
  static constexpr std::size_t max_entries = 25;

  Command command{};
  std::vector<V2Entry> entries;

  static V2Packet whole_table_request();
  bool is_whole_table_request() const;

  static OrDrop<V2Packet> parse(ByteView bytes);
  Bytes encode() const;
  /// One line for a person.
  std::string summary() const;
};

}  // namespace vnet::rip
