#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "topology/topology.hpp"

namespace vnet {

/// The least that a node knows once the network has settled with all its links up.
struct ExpectedRoutes {
  std::size_t subnets = 0;
  std::size_t mix_nodes = 0;  ///< Itself included.
};

std::vector<ExpectedRoutes> expected_routes(const Topology& topology);

/// Names the longest distance, if that is more than the routing protocol can count.
std::optional<std::string> diameter_warning(const Topology& topology);

}  // namespace vnet
