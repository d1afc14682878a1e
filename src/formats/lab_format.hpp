#pragma once

#include "base/text_file.hpp"
#include "topology/topology.hpp"

namespace vnet {

/// Reads a lab file (docs/lab-files.md). Throws an `Error` that names the line.
Topology read_lab_file(const TextFile& file);

}  // namespace vnet
