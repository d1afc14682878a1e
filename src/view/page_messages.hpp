#pragma once

#include <array>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "control/watch_messages.hpp"
#include "formats/link_report.hpp"
#include "formats/topology_record.hpp"
#include "topology/geography.hpp"

/// What the page is told. Its TypeScript types, in page/src/messages.ts, are generated from these.
namespace vnet::view {

/// What never changes. It is not the whole topology, whose settings may hold a routing key.
struct LabDescription {
  struct LabNode {
    std::string name;
    std::string kind;
    bool forwards = false;
    std::optional<MapPoint> place;

    void fields(auto& field) {
      field("name", name);
      field("kind", kind);
      field("forwards", forwards);
      field.if_set("place", place);
    }
  };

  std::string name;
  std::vector<LabNode> nodes;
  std::vector<TopologyRecord::Link> links;
  NamedValues<std::string> drop_reasons;  ///< What each means.

  void fields(auto& field) {
    field("name", name);
    field("nodes", nodes);
    field("links", links);
    field("reasons", drop_reasons);
  }
};

/// A silent node runs, but does not answer.
enum class NodeStatus : std::uint8_t { running, stopped, silent };
constexpr auto names_of(NodeStatus /*status*/) {
  return std::array{"running", "stopped", "silent"};
}

/// All that the page shows of a node but its routes. One that is stopped has only a status and
/// addresses.
struct NodeDetails {
  std::optional<std::size_t> route_count;
  std::optional<std::vector<NeighborSummary>> neighbors;
  std::optional<NamedValues<std::uint64_t>> drops;
  std::optional<MixSummary> mix;
  std::optional<FrameRates> rates;  ///< A report has none.
  NodeStatus status = NodeStatus::stopped;
  std::optional<NodeAddresses> addresses;  ///< Unless they are those of the lab's links.

  bool operator==(const NodeDetails&) const = default;
  void fields(auto& field) {
    field.if_set("route_count", route_count);
    field.if_set("neighbors", neighbors);
    field.if_set("drops", drops);
    field.if_set("mix", mix);
    field.if_set("rates", rates);
    field("status", status);
    field.if_set("addresses", addresses);
  }
};

/// By prefix: "GATEWAY INTERFACE SOURCE METRIC".
using RouteLines = std::map<std::string, std::string>;

struct NodeState {
  NodeDetails details;
  RouteLines routes;

  void fields(auto& field) {
    field.flatten(details);
    field("routes", routes);
  }
};

/// Here and in a patch, links and nodes go by their index in the lab.
struct LabState {
  NamedValues<LinkReport> links;
  NamedValues<NodeState> nodes;

  void fields(auto& field) {
    field("links", links);
    field("nodes", nodes);
  }
};

struct NodePatch {
  JsonText details{"{}"};                          ///< A merge patch of its `NodeDetails`.
  NamedValues<std::optional<std::string>> routes;  ///< Empty for one that has gone.

  void fields(auto& field) {
    field.flatten(details);
    field.if_set("routes", routes);
  }
};

/// A JSON merge patch (RFC 7386) of the `LabState`.
struct StatePatch {
  std::map<std::string, LinkReport> links;
  std::map<std::string, NodePatch> nodes;

  void fields(auto& field) {
    field.if_set("links", links);
    field.if_set("nodes", nodes);
  }
};

// `vnet view` streams the next three. Each update has the next id, and the other two have that of
// the last update that they include.

struct Snapshot {
  std::uint64_t id = 0;
  /// A page that gets a second snapshot of one run of the lab has missed updates.
  std::uint64_t run = 0;
  LabDescription lab;
  LabState state;

  void fields(auto& field) {
    field("id", id);
    field("run", run);
    field("lab", lab);
    field("state", state);
  }
};

struct Update {
  std::uint64_t id = 0;
  double ms = 0;  ///< Since 1970. Updates of different nodes are not quite in its order.
  StatePatch patch;
  std::optional<std::string> gap;  ///< Names one of whom changes were lost.

  void fields(auto& field) {
    field("id", id);
    field("ms", ms);
    field("patch", patch);
    field.if_set("gap", gap);
  }
};

struct LabGone {
  std::uint64_t id = 0;
  std::string lab;

  void fields(auto& field) {
    field("id", id);
    field("gone", lab);
  }
};

}  // namespace vnet::view
