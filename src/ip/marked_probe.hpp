#pragma once

#include <cstdint>
#include <optional>

#include "base/bytes.hpp"
#include "base/flow.hpp"

/// Probes that can be recognised anywhere, even after address translation, and so can their
/// answers. The mark is a TCP SYN's sequence number, or the first word of an echo's or a UDP
/// datagram's data. It is even, since TCP acknowledges it with the next number; the answer to a UDP
/// probe does the same.
namespace vnet {

/// The ICMP, TCP or UDP part.
Bytes encode_probe(const Flow& flow, std::uint32_t mark);
/// With its IP header, whose identification is left to the sender.
Bytes encode_probe_datagram(const Flow& flow, std::uint32_t mark);

/// Any packet, read as if it were a probe or the answer to one.
struct MarkedProbe {
  Flow flow;
  std::uint8_t ttl = 0;
  std::uint32_t mark = 0;
  bool is_answer = false;
  bool is_reset = false;

  /// The packet may be cut short. Empty if it can be neither.
  static std::optional<MarkedProbe> parse(ByteView packet);
};

}  // namespace vnet
