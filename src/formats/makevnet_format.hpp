#pragma once

#include "base/text_file.hpp"
#include "topology/topology.hpp"

namespace vnet {

/// Reads the input of makeVNet (docs/makevnet.md). Throws an `Error` that names the line.
Topology read_makevnet(const TextFile& file);

}  // namespace vnet
