#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>

#include "base/bytes.hpp"
#include "base/drop_reason.hpp"

namespace vnet {

enum class IcmpType : std::uint8_t {
  echo_reply = 0,
  unreachable = 3,
  source_quench = 4,
  redirect = 5,
  echo_request = 8,
  router_advertisement = 9,
  router_solicitation = 10,
  time_exceeded = 11,
  parameter_problem = 12,
  mask_request = 17,
  mask_reply = 18,
};

/// Offsets in the header (RFC 792).
namespace icmp_field {
inline constexpr std::size_t type = 0;
inline constexpr std::size_t code = 1;
inline constexpr std::size_t checksum = 2;
inline constexpr std::size_t parameter = 4;
}  // namespace icmp_field

bool is_error(IcmpType type);

/// RFC 792.
struct IcmpMessage {
  static constexpr std::size_t header_size = 8;

  IcmpType type{};
  std::uint8_t code = 0;
  /// An echo's identifier and sequence number, or the MTU in Fragmentation Needed.
  std::uint32_t parameter = 0;
  ByteView body;

  static OrDrop<IcmpMessage> parse(ByteView bytes);
  Bytes encode() const;

  /// The error that tells a sender of this drop, without its body. Empty for silent drops.
  static std::optional<IcmpMessage> reporting(DropReason reason);
  /// The reverse: what an error from another router means.
  std::optional<DropReason> reported_reason() const;
};

}  // namespace vnet
