#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "base/drop_reason.hpp"
#include "control/request.hpp"
#include "mixnet/packet.hpp"

/// The parts that the IP requests and the mixnet's have in common. The field names of all messages
/// are public: see docs/commands.md.
namespace vnet {

/// Why a packet was dropped. It is text, because a later release has reasons that this one lacks.
struct DropExplanation {
  std::string reason;
  std::string explanation;

  static DropExplanation of(DropReason drop) {
    return {std::string(describe(drop).name), std::string(describe(drop).meaning)};
  }
  bool is(DropReason drop) const { return reason == describe(drop).name; }

  void fields(auto& field) {
    field("reason", reason);
    field("explanation", explanation);
  }
};

struct MessageBody {
  std::size_t size = 0;
  std::string text;  ///< In JSON it loses the bytes that are not UTF-8.
  Bytes hex;

  static MessageBody of(ByteView body) {
    return {body.size(), std::string(text_of(body)), to_bytes(body)};
  }

  void fields(auto& field) {
    field("size", size);
    field("text", text);
    field("hex", hex);
  }
};

/// The mixnet nodes between two ends.
using MixRoute = std::vector<mixnet::Address>;

/// When the probes of a ping go out.
struct ProbeSchedule {
  std::uint64_t count = 3;
  Duration interval = 200ms;
  Duration timeout = 2s;

  void arguments(ArgumentCodec& argument) {
    argument.number_or_default("--count", count, 1, 100'000);
    argument.duration_or_default("--interval", interval, 1ms, 24h);
    // Short enough that the 16-bit sequence numbers in flight never repeat.
    argument.duration_or_default("--timeout", timeout, 1ms, 60s);
  }
};

enum class ProbeStatus : std::uint8_t { reply, error, timeout };
constexpr auto names_of(ProbeStatus /*status*/) { return std::array{"reply", "error", "timeout"}; }

/// How one probe of a ping ended.
struct Probe {
  std::uint64_t sequence = 0;  ///< From 1.
  double sent_ms = 0;          ///< Since the first.
  ProbeStatus status = ProbeStatus::timeout;
  std::optional<double> rtt_ms;
  std::optional<Ipv4Address> from;
  std::optional<std::uint8_t> ttl;
  std::optional<MixRoute> route;
  std::optional<DropExplanation> error;
  std::optional<std::uint16_t> mtu;  ///< From an ICMP "fragmentation needed".

  bool is_reply() const { return status == ProbeStatus::reply; }

  void fields(auto& field) {
    field("sequence", sequence);
    field("sent_ms", sent_ms);
    field("status", status);
    field.if_set("rtt_ms", rtt_ms);
    field.if_set("from", from);
    field.if_set("ttl", ttl);
    field.if_set("route", route);
    field.flatten(error);
    field.if_set("mtu", mtu);
  }
};

}  // namespace vnet
