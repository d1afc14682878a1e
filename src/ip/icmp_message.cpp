#include "ip/icmp_message.hpp"

#include <array>

#include "ip/checksum.hpp"

namespace vnet {
namespace {

struct ErrorCode {
  DropReason reason;
  IcmpType type;
  std::uint8_t code;
};

/// Where two reasons share a code, a message is read as the first.
constexpr std::array<ErrorCode, 11> error_codes{{
    {DropReason::no_route, IcmpType::unreachable, 0},
    {DropReason::arp_unanswered, IcmpType::unreachable, 1},
    {DropReason::route_unreachable, IcmpType::unreachable, 1},
    {DropReason::unknown_protocol, IcmpType::unreachable, 2},
    {DropReason::udp_port_closed, IcmpType::unreachable, 3},
    {DropReason::fragmentation_needed, IcmpType::unreachable, 4},
    {DropReason::source_route_failed, IcmpType::unreachable, 5},
    {DropReason::route_prohibited, IcmpType::unreachable, 13},
    {DropReason::ip_bad_option, IcmpType::parameter_problem, 0},
    {DropReason::ttl_exceeded, IcmpType::time_exceeded, 0},
    {DropReason::reassembly_timeout, IcmpType::time_exceeded, 1},
}};

}  // namespace

bool is_error(IcmpType type) {
  return type == IcmpType::unreachable || type == IcmpType::source_quench ||
         type == IcmpType::redirect || type == IcmpType::time_exceeded ||
         type == IcmpType::parameter_problem;
}

OrDrop<IcmpMessage> IcmpMessage::parse(ByteView bytes) {
  if (bytes.size() < header_size || checksum_of(bytes) != 0) {
    return dropped(DropReason::icmp_malformed);
  }
  return IcmpMessage{IcmpType{bytes[icmp_field::type]}, bytes[icmp_field::code],
                     load_be32(bytes, icmp_field::parameter), bytes.subspan(header_size)};
}

Bytes IcmpMessage::encode() const {
  ByteWriter out;
  out.u8(static_cast<std::uint8_t>(type)).u8(code).be16(0).be32(parameter).append(body);
  Bytes bytes = out.finish();
  store_be16(bytes, icmp_field::checksum, checksum_of(bytes));
  return bytes;
}

std::optional<IcmpMessage> IcmpMessage::reporting(DropReason reason) {
  for (const ErrorCode& error : error_codes) {
    if (error.reason == reason) return IcmpMessage{.type = error.type, .code = error.code};
  }
  return std::nullopt;
}

std::optional<DropReason> IcmpMessage::reported_reason() const {
  for (const ErrorCode& error : error_codes) {
    if (error.type == type && error.code == code) return error.reason;
  }
  return std::nullopt;
}

}  // namespace vnet
