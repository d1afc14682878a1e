#pragma once

#include <string>

#include "topology/topology.hpp"

namespace vnet {

/// All that a lab file can say of a topology. `lab_file_of` also checks that nothing is missing.
std::string lab_text_of(const Topology& topology);

}  // namespace vnet
