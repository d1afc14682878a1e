#pragma once

#include "formats/graph_file.hpp"

namespace vnet {

/// Whether it is XML with a `graphml` element.
bool is_graphml(const TextFile& file);

/// Nested graphs are flattened, and a hyperedge becomes a junction. Throws `Error`.
GraphFile read_graphml(const TextFile& file);

}  // namespace vnet
