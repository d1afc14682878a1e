#pragma once

// How the page learns of a live lab's changes. Nodes and links go by their index in the topology.
//
//   control/status_publisher   a node, or its `KernelAgent`, streams its own changes
//   overview_publisher         the supervisor streams links, addresses and which nodes run
//   machine_watch              subscribes to all of those on one machine
//   remote_watch               has a `MachineWatch` run on another machine, through ssh
//
// No publisher waits for a subscriber. One that falls far behind is disconnected, subscribes again,
// and gets everything afresh.

#include <map>
#include <optional>
#include <vector>

#include "control/watch_messages.hpp"
#include "lab/supervisor_messages.hpp"
#include "topology/node_addresses.hpp"

namespace vnet {

/// The first of a subscription has every link, and every node of the machine.
struct OverviewChange {
  Duration at{};  ///< On the machine's steady clock.
  std::vector<ChangedLink> links;
  std::map<std::size_t, bool> running;
  std::map<std::size_t, NodeAddresses> addresses;
  /// Changes before this one were lost. Their outcome is not.
  bool follows_gap = false;

  void fields(auto& field) {
    field("at", at);
    field.if_set("links", links);
    field.if_set("running", running);
    field.if_set("addresses", addresses);
    field.if_set("gap", follows_gap);
  }
};

/// It has no reply, and lasts until it is cancelled. An earlier release's supervisor refuses it.
struct WatchOverviewRequest {
  static constexpr std::string_view action = "watch";
  using Event = OverviewChange;
  using Reply = Done;
};

struct NodeUpdate {
  /// One that refuses a subscription has to be polled.
  enum class Contact : std::uint8_t { answers, silent, refuses };

  std::size_t node = 0;
  Contact contact = Contact::answers;
  std::vector<StatusChange> changes;

  void fields(auto& field) {
    field("node", node);
    field("contact", contact);
    field.if_set("changes", changes);
  }
};

struct MachineEvent {
  Duration sent{};  ///< On the same clock as its changes.
  std::optional<OverviewChange> overview;
  std::optional<NodeUpdate> node;

  void fields(auto& field) {
    field("sent", sent);
    field.if_set("overview", overview);
    field.if_set("node", node);
  }
};

/// For `vnet remote`. The reply says that the supervisor there has stopped sending.
struct WatchMachineRequest {
  static constexpr std::string_view action = "watch";
  using Event = MachineEvent;
  using Reply = Done;
};

}  // namespace vnet
