#include "bfd/packet.hpp"

#include <array>

namespace vnet::bfd {
namespace {

/// Offsets in a control packet (RFC 5880 section 4.1).
namespace field {
constexpr std::size_t version_and_diagnostic = 0;
constexpr std::size_t state_and_flags = 1;
constexpr std::size_t detect_mult = 2;
constexpr std::size_t length = 3;
constexpr std::size_t my_discriminator = 4;
constexpr std::size_t your_discriminator = 8;
constexpr std::size_t desired_min_tx = 12;
constexpr std::size_t required_min_rx = 16;
}  // namespace field

constexpr unsigned version_shift = 5;
constexpr unsigned diagnostic_mask = 0x1f;
constexpr unsigned state_shift = 6;

constexpr unsigned version = 1;
constexpr std::uint8_t packet_size = 24;
constexpr unsigned flag_poll = 0x20;
constexpr unsigned flag_final = 0x10;
constexpr unsigned flag_authenticated = 0x04;
constexpr unsigned flag_demand = 0x02;
constexpr unsigned flag_multipoint = 0x01;

std::uint32_t in_microseconds(Duration duration) {
  return static_cast<std::uint32_t>(duration / 1us);
}

}  // namespace

std::string_view name_of(State state) {
  static constexpr std::array<std::string_view, 4> names{"admin_down", "down", "init", "up"};
  return names.at(static_cast<std::size_t>(state));
}

OrDrop<Packet> Packet::parse(ByteView bytes) {
  const auto malformed = dropped(DropReason::bfd_malformed);
  if (bytes.size() < packet_size) return malformed;
  const unsigned first = bytes[field::version_and_diagnostic];
  const unsigned flags = bytes[field::state_and_flags];
  if (first >> version_shift != version) return malformed;
  if (bytes[field::length] < packet_size || bytes[field::length] > bytes.size()) return malformed;
  if ((flags & (flag_authenticated | flag_multipoint)) != 0) return malformed;
  const Packet packet{.diagnostic = static_cast<Diagnostic>(first & diagnostic_mask),
                      .state = static_cast<State>(flags >> state_shift),
                      .poll = (flags & flag_poll) != 0,
                      .final = (flags & flag_final) != 0,
                      .demand = (flags & flag_demand) != 0,
                      .multiplier = bytes[field::detect_mult],
                      .my_discriminator = load_be32(bytes, field::my_discriminator),
                      .your_discriminator = load_be32(bytes, field::your_discriminator),
                      .desired_min_tx = load_be32(bytes, field::desired_min_tx) * 1us,
                      .required_min_rx = load_be32(bytes, field::required_min_rx) * 1us};
  const bool must_know_us = packet.state == State::init || packet.state == State::up;
  if (packet.multiplier == 0 || packet.my_discriminator == 0 ||
      (must_know_us && packet.your_discriminator == 0))
    return malformed;
  return packet;
}

Bytes Packet::encode() const {
  ByteWriter out;
  out.u8(static_cast<std::uint8_t>(version << version_shift | static_cast<unsigned>(diagnostic)));
  out.u8(static_cast<std::uint8_t>(static_cast<unsigned>(state) << state_shift |
                                   (poll ? flag_poll : 0) | (final ? flag_final : 0) |
                                   (demand ? flag_demand : 0)));
  out.u8(multiplier).u8(packet_size).be32(my_discriminator).be32(your_discriminator);
  out.be32(in_microseconds(desired_min_tx)).be32(in_microseconds(required_min_rx));
  return out.be32(0).finish();  // no echo function
}

}  // namespace vnet::bfd
