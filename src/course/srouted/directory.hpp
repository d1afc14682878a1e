#pragma once

#include <cstddef>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "base/shortest_paths.hpp"
#include "course/srouted/chat_packet.hpp"

namespace vnet::linkstate {

/// One node's routes to users and channels, for one state of the database. Each part is computed
/// when it is first needed, and then kept; after a change the whole is made anew.
class Directory {
 public:
  struct UserRoute {
    std::uint64_t distance = 0;
    RouterId next_hop = 0;

    auto operator<=>(const UserRoute&) const = default;
  };
  using Hops = std::set<RouterId>;
  /// A channel, and the node that a message to it comes from.
  using Flow = std::pair<std::string, RouterId>;

  /// The states must outlast it, unchanged.
  Directory(RouterId self, std::map<RouterId, const ChatState*> states);

  /// To the nearest node that has the user. Empty for a local one.
  std::optional<UserRoute> route_to(std::string_view user);
  std::map<std::string, UserRoute> user_table();

  /// Where this node passes on a flow. Null if no other node has the channel, or the source is
  /// unknown.
  const Hops* next_hops(const Flow& flow);
  /// For each channel that another node has, a row for each node that has it.
  std::map<Flow, Hops> channel_table();

  std::size_t trees_computed() const { return trees_computed_; }

 private:
  static constexpr std::size_t max_cached_trees = 256;
  static constexpr std::size_t max_cached_flows = 65'536;

  /// For each node that the source reaches through this one, our next hop.
  const std::map<RouterId, RouterId>& branches_from(RouterId source);

  RouterId self_;
  std::map<RouterId, const ChatState*> states_;  ///< Of the nodes within reach.
  Graph graph_;
  std::map<RouterId, Path> own_paths_;
  std::map<RouterId, std::map<RouterId, RouterId>> branches_;
  std::map<Flow, std::optional<Hops>> flows_;
  std::size_t trees_computed_ = 0;
};

}  // namespace vnet::linkstate
