#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "linkstate/router_state.hpp"

namespace vnet::linkstate {

/// The shortest paths from one router, over the links that both ends report.
///
/// They are those that `shortest_paths` would give. But each router holds only its parent and not
/// its whole path, which is enough where no link is free.
class SpfTree {
 public:
  /// A router's place among those that the tree was given.
  using Index = std::uint16_t;

  struct Router {
    RouterId id = 0;
    const RouterState* state = nullptr;
  };

  SpfTree() = default;
  /// The routers are ordered by id, and the root is one of them.
  SpfTree(std::span<const Router> routers, RouterId root);

  /// How many routers it reaches, with the root.
  std::size_t size() const { return size_; }
  bool reaches(Index router) const { return vertices_[router].cost != unreached; }
  std::uint32_t cost_to(Index router) const { return vertices_[router].cost; }
  /// The root's neighbour on the path.
  RouterId first_hop_to(Index router) const { return ids_[vertices_[router].first_hop]; }
  /// True if the path to `a` wins a tie with that to `b`.
  bool precedes(Index a, Index b) const { return precedes(end_of_path(a), end_of_path(b)); }
  /// Both ends included. Empty if there is none.
  std::vector<RouterId> path_to(RouterId id) const;

 private:
  static constexpr std::uint32_t unreached = UINT32_MAX;

  struct Vertex {
    std::uint32_t cost = unreached;
    Index parent = 0;
    Index first_hop = 0;
    std::uint16_t depth = 0;
  };

  /// The last step of a path, which need not be in the tree itself.
  struct PathEnd {
    Index router = 0;
    Index parent = 0;
    std::uint16_t depth = 0;
  };

  PathEnd end_of_path(Index router) const {
    return {router, vertices_[router].parent, vertices_[router].depth};
  }
  bool precedes(PathEnd a, PathEnd b) const;
  std::optional<Index> find(RouterId id) const;

  std::vector<RouterId> ids_;
  std::vector<Vertex> vertices_;
  std::size_t size_ = 0;
};

}  // namespace vnet::linkstate
