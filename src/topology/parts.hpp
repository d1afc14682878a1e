#pragma once

#include <cstddef>
#include <vector>

#include "topology/topology.hpp"

namespace vnet {

/// The connected components, as indexes of nodes, the largest first.
std::vector<std::vector<std::size_t>> connected_parts(const Topology& topology);

}  // namespace vnet
