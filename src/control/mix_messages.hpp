#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "control/common_messages.hpp"
#include "mixnet/config.hpp"

namespace vnet::mixnet {

constexpr auto names_of(Strategy /*strategy*/) { return strategy_names; }

}  // namespace vnet::mixnet

/// The requests about a node's mixnet.
namespace vnet {

/// How a node mixes, and what it holds.
struct MixState {
  mixnet::Strategy strategy{};
  std::size_t mixing_factor = 0;
  std::size_t pool = 0;
  std::optional<double> delay_ms;
  std::optional<std::size_t> kept_back;

  void fields(auto& field) {
    field("strategy", strategy);
    field("mixing_factor", mixing_factor);
    field("pool", pool);
    field.if_set("delay_ms", delay_ms);
    field.if_set("kept_back", kept_back);
  }
};

struct OnionState {
  std::size_t known_keys = 0;
  std::uint64_t relayed = 0;
  std::size_t waiting = 0;
  double cover_per_s = 0;
  std::uint64_t cover_sent = 0;
  std::uint64_t cover_received = 0;

  void fields(auto& field) {
    field("known_keys", known_keys);
    field("relayed", relayed);
    field("waiting", waiting);
    field("cover_per_s", cover_per_s);
    field("cover_sent", cover_sent);
    field("cover_received", cover_received);
  }
};

struct MixPortRow {
  std::size_t port = 0;
  std::optional<std::string> interface;  ///< Empty for a neighbour that is not on a link.
  std::optional<Ipv4Address> peer;
  std::optional<mixnet::Address> neighbor;
  std::uint32_t cost = 0;
  std::string role;

  void fields(auto& field) {
    field("port", port);
    field("interface", interface);
    field("peer", peer);
    field("neighbor", neighbor);
    field("cost", cost);
    field("role", role);
  }
};

struct MixRouteRow {
  mixnet::Address destination{};
  std::uint64_t cost = 0;
  MixRoute route;

  void fields(auto& field) {
    field("destination", destination);
    field("cost", cost);
    field("route", route);
  }
};

struct MixnetReply {
  mixnet::Address address{};
  mixnet::Address root{};
  std::uint32_t hops_to_root = 0;
  std::optional<mixnet::Address> parent;
  MixState mix;
  std::optional<OnionState> onion;
  bool random_routing = false;
  std::vector<MixPortRow> ports;
  std::vector<MixRouteRow> routes;
  NamedValues<std::uint64_t> sent;  ///< By type of packet.
  NamedValues<std::uint64_t> received;

  void fields(auto& field) {
    field("address", address);
    field("root", root);
    field("hops_to_root", hops_to_root);
    field("parent", parent);
    field.flatten(mix);
    field("onion", onion);
    field("random_routing", random_routing);
    field("ports", ports);
    field("routes", routes);
    field("sent", sent);
    field("received", received);
  }
};

struct MixnetRequest {
  static constexpr std::string_view action = "mixnet";
  using Reply = MixnetReply;
};

/// The node's place in the spanning tree. Times are from the start of the election.
struct ElectionState {
  mixnet::Address root{};
  std::uint32_t hops = 0;
  Duration converged_after{};
  std::vector<Duration> hellos;  ///< When it sent each STP packet.

  void fields(auto& field) {
    field("root", root);
    field("hops", hops);
    field("settled_ns", converged_after);
    field("hellos_ns", hellos);
  }
};

struct ElectionReply {
  bool has_begun = false;
  std::optional<ElectionState> state;

  void fields(auto& field) {
    field("begun", has_begun);
    field.flatten(state);
  }
};

struct ElectionRequest {
  static constexpr std::string_view action = "mix-election";
  using Reply = ElectionReply;
};

/// Makes the node forget its tree, and start a new election at a moment that all nodes agree on.
struct HoldElectionRequest {
  static constexpr std::string_view action = "mix-hold-election";
  using Reply = Done;

  std::uint64_t start_ns = 0;

  void arguments(ArgumentCodec& argument) {
    argument.number("start_ns", start_ns, 0, Duration::max().count() / 2);
  }
};

/// DEST as a mixnet address.
struct MixDestination {
  mixnet::Address address{};

  void arguments(ArgumentCodec& argument);
};

struct MixSendReply {
  bool is_sent = false;
  mixnet::Address destination{};
  std::size_t size = 0;
  std::optional<MixRoute> route;
  std::optional<DropExplanation> error;
  MixState mix;

  void fields(auto& field) {
    field("sent", is_sent);
    field("destination", destination);
    field("size", size);
    field.if_set("route", route);
    field.flatten(error);
    field.flatten(mix);
  }
};

struct MixSendRequest {
  static constexpr std::string_view action = "mix-send";
  static bool is_meant_by(const Arguments& given) { return !given.has("--onion"); }
  using Reply = MixSendReply;

  MixDestination destination;
  Bytes text;

  void arguments(ArgumentCodec& argument);
};

struct OnionReceipt {
  std::uint64_t id = 0;
  std::size_t packets = 0;
  Bytes starts_with;  ///< The first packet's first bytes, by which an audit finds it.

  void fields(auto& field) {
    field("id", id);
    field("packets", packets);
    field("starts_with", starts_with);
  }
};

struct OnionSendReply {
  bool is_sent = false;
  std::size_t size = 0;
  std::optional<OnionReceipt> receipt;
  std::optional<DropExplanation> error;
  MixState mix;
  // Whoever answers a message knows neither of these.
  std::optional<mixnet::Address> destination;
  std::optional<MixRoute> route;

  void fields(auto& field) {
    field("sent", is_sent);
    field("size", size);
    field.flatten(receipt);
    field.flatten(error);
    field.flatten(mix);
    field.if_set("destination", destination);
    field.if_set("route", route);
  }
};

struct OnionSendRequest {
  static constexpr std::string_view action = "mix-send";
  static bool is_meant_by(const Arguments& given) { return given.has("--onion"); }
  using Reply = OnionSendReply;

  MixDestination destination;
  Bytes text;
  std::size_t reply_blocks = 1;

  void arguments(ArgumentCodec& argument);
};

/// Answers an onion message in the inbox, with its reply blocks.
struct OnionAnswerRequest {
  static constexpr std::string_view action = "mix-reply";
  using Reply = OnionSendReply;

  std::uint64_t id = 0;
  Bytes text;

  void arguments(ArgumentCodec& argument) {
    argument.number("ID", id, 1);
    argument.hex("hex", text);
  }
};

struct MixPingRequest {
  static constexpr std::string_view action = "mix-ping";
  using Event = Probe;
  using Reply = Done;

  MixDestination destination;
  ProbeSchedule schedule;

  void arguments(ArgumentCodec& argument) {
    argument.flatten(schedule);
    argument.flatten(destination);
  }
};

struct MixFloodReply {
  std::size_t links = 0;

  void fields(auto& field) { field("links", links); }
};

struct MixFloodRequest {
  static constexpr std::string_view action = "mix-flood";
  using Reply = MixFloodReply;
};

struct MixMessage {
  /// What a DATA or PING packet shows, and an onion hides.
  struct Addressing {
    mixnet::Address source{};
    mixnet::Address destination{};
    MixRoute route;

    void fields(auto& field) {
      field("source", source);
      field("destination", destination);
      field("route", route);
    }
  };

  double age_s = 0;
  std::string type;
  std::optional<Addressing> addressing;
  // These three are for an onion message.
  std::optional<std::uint64_t> id;
  std::optional<std::size_t> reply_blocks;
  std::optional<std::uint64_t> answers;  ///< The id of the message that this node sent.
  std::optional<MessageBody> body;
  std::optional<bool> is_request;  ///< For a PING.

  void fields(auto& field) {
    field("age_s", age_s);
    field("type", type);
    field.flatten(addressing);
    field.if_set("id", id);
    field.if_set("reply_blocks", reply_blocks);
    field.if_set("answers", answers);
    field.flatten(body);
    field.if_set("request", is_request);
  }
};

struct MixInboxReply {
  std::vector<MixMessage> messages;  ///< Oldest first.

  void fields(auto& field) { field("messages", messages); }
};

struct MixInboxRequest {
  static constexpr std::string_view action = "mix-inbox";
  using Reply = MixInboxReply;

  bool clears = false;

  void arguments(ArgumentCodec& argument) { argument.flag("--clear", clears); }
};

}  // namespace vnet
