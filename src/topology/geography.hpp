#pragma once

#include <optional>
#include <vector>

#include "topology/topology.hpp"

namespace vnet {

/// Along the great circle.
double kilometres_between(const Position& a, const Position& b);

/// By node: its position, or else the mean of its neighbours'. Empty if no node near it has one.
std::vector<std::optional<Position>> estimated_positions(const Topology& topology);

/// A place in a drawing, with north up, in units of about one link's length.
struct MapPoint {
  double right = 0;
  double down = 0;

  static constexpr bool is_tuple = true;
  void fields(auto& field) {
    field("right", right);
    field("down", down);
  }
};

/// By node, for those that have a position. All are empty if too few have one to make a map.
std::vector<std::optional<MapPoint>> map_points(const Topology& topology);

}  // namespace vnet
