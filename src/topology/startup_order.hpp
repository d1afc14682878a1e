#pragma once

#include <optional>

#include "topology/topology.hpp"

namespace vnet {

/// A node whose `after` leads to nodes that wait for each other, if there is one.
std::optional<std::size_t> node_waiting_for_ever(const Topology& topology);

}  // namespace vnet
