#pragma once

#include "formats/graph_file.hpp"

namespace vnet {

struct GraphOptions {
  /// Leave out the nodes with `Internal 0`, which belong to other networks.
  bool is_internal_only = false;
  /// Make one link of parallel edges, with the sum of their rates.
  bool merges_parallel = false;

  bool operator==(const GraphOptions&) const = default;
};

/// A link-state router for each node that has an edge, and a link for each edge, with a delay from
/// its length. What is left out or guessed gets a warning. Throws `Error`.
Topology lab_of(const GraphFile& graph, const GraphOptions& options = {});

}  // namespace vnet
