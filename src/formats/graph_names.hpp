#pragma once

#include <span>
#include <string>
#include <vector>

#include "formats/graph_file.hpp"

namespace vnet {

/// For each node a name that a lab accepts, unique in any letter case: "Sao-Paulo" for the label
/// "São Paulo", "Sao-Paulo-2" for the next such, and "n7" for the node 7 without a usable label.
std::vector<std::string> names_for(std::span<const GraphFile::Node* const> nodes);

}  // namespace vnet
