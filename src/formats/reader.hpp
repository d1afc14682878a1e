#pragma once

#include <string>

#include "base/arguments.hpp"
#include "base/text_file.hpp"
#include "formats/graph_lab.hpp"
#include "topology/topology.hpp"

namespace vnet {

/// Reads a file of any topology format, or standard input for "-". Throws an `Error` with file,
/// line and cause.
Topology read_topology(const std::string& path, const GraphOptions& options = {});
Topology read_topology(const TextFile& file, const GraphOptions& options = {});

/// The topology that a command's FILE or --generate names.
Topology chosen_topology(const Arguments& arguments);

/// A lab is named after its file: "grid" for "examples/grid.txt".
std::string lab_name_for(const std::string& path);

}  // namespace vnet
