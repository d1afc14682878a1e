#pragma once

#include <cstddef>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <unordered_map>
#include <vector>

#include "command/path_walk.hpp"
#include "sim/network.hpp"
#include "view/recording.hpp"

namespace vnet::view {

/// A report's page has no lab to ask, so this records what `why` would say about every pair of
/// nodes. It notes which routes each walk has read, and repeats only the walks whose routes change.
class PathRecorder final : private PathWalk {
 public:
  /// The pairs grow with the square of the nodes. A larger lab gets no paths.
  static constexpr std::size_t max_nodes = 300;
  static constexpr std::size_t max_bytes = std::size_t{32} << 20;

  /// Before any node starts.
  explicit PathRecorder(sim::Network& network);

  /// `position` is the number of events that the report has after this one.
  void record(const sim::Network::NodeEvent& event, std::size_t position);
  const RecordedPaths& paths() const { return paths_; }

 private:
  /// The sender's index times the number of nodes, plus the receiver's.
  using Pair = std::size_t;

  /// A node's route to one address, and the pairs whose walks have read it.
  struct RouteInUse {
    std::optional<Route> route;
    std::set<Pair> readers;
  };

  struct Host {
    Node* node = nullptr;  ///< Null while it is stopped.
    std::uint64_t routes_version = 0;
    std::map<std::size_t, LinkState> links;
    std::map<Ipv4Address, RouteInUse> routes_in_use;
    AddressList addresses;
  };

  /// Reads the node directly, since a request would let the simulation run.
  LookupReply look_up(const std::string& node, const AddressList& destination) override;
  /// That would make a walk depend on the whole lab. The page shows the faults beside it.
  void explain_missing_route(WalkEnd& /*end*/, const std::string& /*node*/,
                             Ipv4Address /*destination*/) override {}

  /// True if one of the host's links has changed.
  bool update_links(std::size_t host);
  void invalidate_around(std::size_t host);
  void invalidate_changed_routes(Host& host);
  void walk_stale_pairs(std::size_t position);
  Walk walk_there(Pair pair);
  std::size_t index_of(const Walk& walk);

  sim::Network& network_;
  std::vector<Host> hosts_;
  std::set<Pair> stale_;
  Pair walking_ = 0;
  std::vector<std::optional<PathChange>> latest_;  ///< By pair.
  // Both by their JSON.
  std::unordered_map<std::string, std::size_t> hop_indexes_;
  std::unordered_map<std::string, std::size_t> walk_indexes_;
  RecordedPaths paths_;
};

}  // namespace vnet::view
