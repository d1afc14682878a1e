#pragma once

#include <string_view>

#include "topology/topology.hpp"

namespace vnet {

/// From "line:8", "ring", "tree", "star", "mesh", "grid:4x4", "torus", "fattree:4", "dumbbell:4" or
/// "random:8:SEED". Names and addresses are as makeVNet gives them, and every node is in the
/// mixnet. Throws `Error`.
Topology generate_topology(std::string_view description);

}  // namespace vnet
