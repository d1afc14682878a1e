#pragma once

#include "formats/graph_file.hpp"

namespace vnet {

/// Whether it comes to `graph [` after nothing but comments and pairs such as `Creator "yFiles"`.
bool is_gml(const TextFile& file);

/// The Graph Modelling Language. Throws `Error`.
GraphFile read_gml(const TextFile& file);

}  // namespace vnet
