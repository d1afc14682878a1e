#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "base/journal.hpp"
#include "control/common_messages.hpp"
#include "ip/icmp_message.hpp"
#include "ip/ipv4_header.hpp"
#include "link/impairment.hpp"

/// The requests that send, watch or impair a node's IP packets.
namespace vnet {

struct EchoOptions {
  static constexpr std::size_t max_size =
      max_datagram_size - Ipv4Header::min_size - IcmpMessage::header_size;

  std::size_t size = 56;
  std::optional<std::uint8_t> ttl;  ///< Empty for the node's default.
  bool dont_fragment = false;

  void arguments(ArgumentCodec& argument) {
    argument.number_or_default("--size", size, 0, max_size);
    argument.number("--ttl", ttl, 1, 255);
    argument.flag("--dont-fragment", dont_fragment);
  }
};

/// Sends ICMP echo requests.
struct PingRequest {
  static constexpr std::string_view action = "ping";
  using Event = Probe;
  using Reply = Done;

  /// If there are several, each gets one probe, in quick succession.
  std::vector<AddressList> destinations;
  EchoOptions echo;
  ProbeSchedule schedule;

  void arguments(ArgumentCodec& argument) {
    argument.flatten(echo);
    argument.addresses("DEST", destinations);
    argument.flatten(schedule);
  }
};

struct SendReply {
  bool is_sent = false;
  Ipv4Address destination;
  std::uint8_t protocol = 0;
  std::size_t size = 0;
  std::optional<DropExplanation> error;

  void fields(auto& field) {
    field("sent", is_sent);
    field("destination", destination);
    field("protocol", protocol);
    field("size", size);
    field.flatten(error);
  }
};

struct DatagramOptions {
  std::uint8_t protocol = 0;
  std::optional<std::uint8_t> ttl;

  void arguments(ArgumentCodec& argument) {
    argument.number("PROTOCOL", protocol);
    argument.number("--ttl", ttl, 1, 255);
  }
};

struct SendRequest {
  static constexpr std::string_view action = "send";
  using Reply = SendReply;

  AddressList destination;
  DatagramOptions options;
  Bytes payload;

  void arguments(ArgumentCodec& argument) {
    argument.addresses("DEST", destination);
    argument.flatten(options);
    argument.hex("hex", payload);
  }
};

struct ReceivedDatagram {
  double age_s = 0;
  Ipv4Address source;
  Ipv4Address destination;
  std::uint8_t protocol = 0;
  std::uint8_t ttl = 0;
  MessageBody body;

  void fields(auto& field) {
    field("age_s", age_s);
    field("source", source);
    field("destination", destination);
    field("protocol", protocol);
    field("ttl", ttl);
    field.flatten(body);
  }
};

struct ReceivedReply {
  std::vector<ReceivedDatagram> datagrams;

  void fields(auto& field) { field("datagrams", datagrams); }
};

/// Asks for the test datagrams that have arrived.
struct ReceivedRequest {
  static constexpr std::string_view action = "received";
  using Reply = ReceivedReply;
};

constexpr auto names_of(Decision::Action /*action*/) {
  return std::array{"sent", "forwarded", "delivered", "dropped"};
}

/// What a node did with one packet.
struct TracedPacket {
  struct Header {
    Ipv4Address source;
    Ipv4Address destination;
    std::uint8_t protocol = 0;
    std::uint8_t ttl = 0;
    std::size_t size = 0;
    std::string summary;

    void fields(auto& field) {
      field("source", source);
      field("destination", destination);
      field("protocol", protocol);
      field("ttl", ttl);
      field("size", size);
      field("summary", summary);
    }
  };

  struct Exit {
    std::string interface;
    Ipv4Address next_hop;

    void fields(auto& field) {
      field("out", interface);
      field("next_hop", next_hop);
    }
  };

  Decision::Action action{};
  std::optional<Header> header;  ///< Empty if it is not IPv4.
  std::optional<std::string> arrival;
  std::optional<Exit> exit;
  std::optional<Prefix> route;
  std::optional<DropExplanation> drop;
  double time_s = 0;
  std::optional<std::uint64_t> skipped;  ///< By the rate limit, just before this one.

  void fields(auto& field) {
    field("action", action);
    field.flatten(header);
    field.if_set("in", arrival);
    field.flatten(exit);
    field.if_set("prefix", route);
    field.flatten(drop);
    field("time_s", time_s);
    field.if_set("skipped", skipped);
  }
};

struct TracePacketsRequest {
  static constexpr std::string_view action = "packets";
  /// The first is empty, and says that nothing is missed from there on.
  using Event = std::optional<TracedPacket>;
  using Reply = Done;

  std::optional<std::uint64_t> count;  ///< Empty for no end.
  bool with_control_traffic = false;

  void arguments(ArgumentCodec& argument) {
    argument.number("--count", count, 1, 1'000'000'000);
    argument.flag("--all", with_control_traffic);
  }
};

struct ImpairRequest {
  static constexpr std::string_view action = "impair";
  using Reply = Done;

  std::string device;
  PortImpairment settings;

  void arguments(ArgumentCodec& argument) {
    argument.text("device", device);
    argument.parsed("settings", settings);
  }
};

/// Has a live node copy a device's frames to a `MirrorReader`.
struct MirrorRequest {
  static constexpr std::string_view action = "mirror";
  using Reply = Done;

  std::string device;
  std::string address;

  void arguments(ArgumentCodec& argument) {
    argument.text("device", device);
    argument.text("address", address);
  }
};

}  // namespace vnet
