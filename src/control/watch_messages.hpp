#pragma once

#include <optional>
#include <string>
#include <vector>

#include "control/status_messages.hpp"

/// A subscription to what the page shows of a node.
namespace vnet {

/// Frames a second, by device.
using FrameRates = NamedValues<std::uint64_t>;

/// What has changed at one moment. The first of a subscription has everything.
struct StatusChange {
  Duration at{};  ///< On the machine's steady clock.
  /// The whole table, in the lines of a `StatusSummary`.
  std::optional<std::string> routes;
  /// More such lines. One with only a prefix withdraws its route.
  std::string route_changes;
  std::optional<std::size_t> route_count;
  std::optional<std::vector<NeighborSummary>> neighbors;
  std::optional<NamedValues<std::uint64_t>> drops;
  std::optional<MixSummary> mix;
  std::optional<FrameRates> rates;
  /// Changes before this one were lost. Their outcome is not.
  bool follows_gap = false;

  bool is_empty() const {
    return !routes && route_changes.empty() && !route_count && !neighbors && !drops && !mix &&
           !rates && !follows_gap;
  }
  void fields(auto& field) {
    field("at", at);
    field.if_set("routes", routes);
    field.if_set("route_changes", route_changes);
    field.if_set("route_count", route_count);
    field.if_set("neighbors", neighbors);
    field.if_set("drops", drops);
    field.if_set("mix", mix);
    field.if_set("rates", rates);
    field.if_set("gap", follows_gap);
  }
};

/// It has no reply, and lasts until it is cancelled. A node of an earlier release refuses it.
struct WatchStatusRequest {
  static constexpr std::string_view action = "watch";
  /// Oldest first. An empty one is a heartbeat.
  using Event = std::vector<StatusChange>;
  using Reply = Done;

  static constexpr Duration heartbeat_interval = 2s;

  /// After an event, further changes are gathered for this long and sent together.
  Duration batch_interval = 10ms;

  void arguments(ArgumentCodec& argument) {
    argument.duration_or_default("batch", batch_interval, 0s, 1s);
  }
};

}  // namespace vnet
