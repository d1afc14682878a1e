#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>

#include "ip/ipv4_header.hpp"

namespace vnet {

/// A checked copy of a header's options, and what a router does to them (RFC 791 section 3.1; RFC
/// 1812 section 5.3.13). Options of other kinds are carried along unchanged.
class Ipv4Options {
 public:
  using IsOurs = std::function<bool(Ipv4Address)>;

  /// The error is the offset of the faulty byte in the header, for Parameter Problem.
  static tl::expected<Ipv4Options, std::size_t> parse(ByteView options);
  ByteView bytes() const { return ByteView(bytes_).first(size_); }

  bool has_source_route() const { return source_route_.has_value(); }
  bool is_strict() const;
  /// Steps over our own addresses. Empty if the route has been followed to its end.
  std::optional<Ipv4Address> next_on_source_route(const IsOurs& is_ours);
  /// Puts our address in the place of the next one.
  void advance_source_route(Ipv4Address outgoing);

  void record_route(Ipv4Address outgoing);
  void stamp(Ipv4Address own, std::uint32_t timestamp, const IsOurs& is_ours);

  struct Reply {
    Bytes options;
    std::optional<Ipv4Address> first_hop;
  };
  /// The source route reversed, with Record Route and Timestamp as they are (RFC 1122
  /// section 3.2.2.6).
  Reply for_reply_to(Ipv4Address source) const;

 private:
  using Offset = std::optional<std::size_t>;

  /// Each returns the faulty byte's offset in the option.
  static Offset check_route(ByteView option);
  static Offset check_timestamps(ByteView option);
  MutableBytes option_at(std::size_t at) {
    return MutableBytes(bytes_).subspan(at, bytes_.at(at + 1));
  }
  ByteView option_at(std::size_t at) const {
    return ByteView(bytes_).subspan(at, bytes_.at(at + 1));
  }

  std::array<std::uint8_t, Ipv4Header::max_size - Ipv4Header::min_size> bytes_{};
  std::size_t size_ = 0;
  Offset source_route_;
  Offset recorded_route_;
  Offset timestamps_;
};

/// The options that belong in every fragment, padded (RFC 791 section 3.1, the copied flag).
Bytes copied_options(ByteView options);

}  // namespace vnet
