#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "control/request.hpp"
#include "formats/link_report.hpp"
#include "lab/rootfs/root_handles.hpp"

/// The requests that a lab's supervisor serves. A link goes by its index in the topology.
namespace vnet {

/// The base of a request about one node of the lab.
struct AboutNode {
  std::string node;

  void arguments(ArgumentCodec& argument) { argument.text("node", node); }
};

struct NodeProcessReply {
  bool is_running = false;
  int net_namespace = -1;  ///< A descriptor of the supervisor's.
  RootHandles root;        ///< So are these.

  void fields(auto& field) {
    field("running", is_running);
    field("namespace", net_namespace);
    field("root", root);
  }
};

struct NodeProcessRequest : AboutNode {
  static constexpr std::string_view action = "node";
  using Reply = NodeProcessReply;

  /// A program is to run there. The supervisor of the first release gives it no root.
  bool wants_root = false;

  void arguments(ArgumentCodec& argument) {
    AboutNode::arguments(argument);
    argument.flag("root", wants_root);
  }
};

struct StartupReply {
  bool is_done = false;
  std::vector<std::string> warnings;

  void fields(auto& field) {
    field("done", is_done);
    field("warnings", warnings);
  }
};

/// Begins a node's `startup`, unless it has begun.
struct StartupRequest : AboutNode {
  static constexpr std::string_view action = "startup";
  using Reply = StartupReply;
};

struct StartNodeRequest : AboutNode {
  static constexpr std::string_view action = "start";
  using Reply = Done;
};

struct StopNodeRequest : AboutNode {
  static constexpr std::string_view action = "stop";
  using Reply = Done;
};

struct KillNodeRequest : AboutNode {
  static constexpr std::string_view action = "kill";
  using Reply = Done;
};

struct ChangedLink {
  static constexpr bool is_tuple = true;

  std::size_t link = 0;
  LinkStateText state;

  void fields(auto& field) {
    field("link", link);
    field("state", state);
  }
};

struct OverviewReply {
  std::vector<bool> running;       ///< By node.
  std::vector<ChangedLink> links;  ///< Those that are not as the topology has them.

  void fields(auto& field) {
    field("running", running);
    field("links", links);
  }
};

struct OverviewRequest {
  static constexpr std::string_view action = "overview";
  using Reply = OverviewReply;
};

struct LinkStateRequest {
  static constexpr std::string_view action = "link";
  using Reply = LinkStateText;

  std::size_t link = 0;

  void arguments(ArgumentCodec& argument) { argument.number("link", link); }
};

struct SetLinkReply {
  std::optional<LinkStateText> state;  ///< The supervisor of an earlier release returns none.

  void fields(auto& field) { field.flatten(state); }
};

/// An earlier release sends and reads only the whole state that is to result.
struct SetLinkRequest {
  static constexpr std::string_view action = "set-link";
  using Reply = SetLinkReply;

  std::size_t link = 0;
  std::optional<LinkChange> change;
  std::optional<LinkStateText> state;

  void arguments(ArgumentCodec& argument) {
    argument.number("link", link);
    argument.json("change", change);
    argument.json("state", state);
  }
};

}  // namespace vnet
