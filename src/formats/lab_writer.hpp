#pragma once

#include <string>

#include "topology/topology.hpp"

namespace vnet {

/// A lab file that reads as this topology. Throws an `Error` that says why if there is none.
///
/// The text is read back and compared, so whatever the writer does not know is refused and never
/// lost. A new key is a line in lab_text.cpp; a new setting needs nothing.
std::string lab_file_of(const Topology& topology);

}  // namespace vnet
