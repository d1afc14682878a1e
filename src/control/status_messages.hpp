#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "control/common_messages.hpp"

/// What the page shows of a node, in as few bytes as will do.
namespace vnet {

struct NeighborSummary {
  static constexpr bool is_tuple = true;

  Ipv4Address address;
  std::string device;
  std::string state;

  bool operator==(const NeighborSummary&) const = default;
  void fields(auto& field) {
    field("address", address);
    field("device", device);
    field("state", state);
  }
};

struct MessageSummary {
  static constexpr bool is_tuple = true;

  std::string from;  ///< A mixnet address, or "onion".
  std::string text;

  bool operator==(const MessageSummary&) const = default;
  void fields(auto& field) {
    field("from", from);
    field("text", text);
  }
};

struct MixSummary {
  mixnet::Address address{};
  mixnet::Address root{};
  std::size_t pool = 0;
  std::vector<MessageSummary> inbox;  ///< The latest few, newest first.
  std::optional<mixnet::Address> parent;
  std::optional<std::string> uplink;  ///< The device that leads to the parent.

  bool operator==(const MixSummary&) const = default;
  void fields(auto& field) {
    field("address", address);
    field("root", root);
    field("pool", pool);
    field("inbox", inbox);
    field.if_set("parent", parent);
    field.if_set("uplink", uplink);
  }
};

struct StatusSummary {
  static constexpr std::size_t max_routes = 2000;
  static constexpr std::size_t max_neighbors = 64;

  std::optional<std::uint64_t> routes_version;  ///< The kernel's tables have none.
  std::size_t route_count = 0;
  std::vector<NeighborSummary> neighbors;
  std::optional<NamedValues<std::uint64_t>> drops;  ///< By reason, without those at zero.
  NamedValues<std::uint64_t> frames_sent;           ///< By device.
  /// A line for each: "PREFIX GATEWAY INTERFACE SOURCE METRIC", with "-" for nothing. Empty if the
  /// requester knows this version.
  std::optional<std::string> routes;
  std::optional<MixSummary> mix;

  void fields(auto& field) {
    field.if_set("version", routes_version);
    field("route_count", route_count);
    field("neighbors", neighbors);
    field.if_set("drops", drops);
    field("sent", frames_sent);
    field.if_set("routes", routes);
    field.if_set("mix", mix);
  }
};

struct StatusSummaryRequest {
  static constexpr std::string_view action = "glance";
  using Reply = StatusSummary;

  std::optional<std::uint64_t> known_routes_version;

  void arguments(ArgumentCodec& argument) { argument.number("version", known_routes_version); }
};

}  // namespace vnet
