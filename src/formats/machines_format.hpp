#pragma once

#include <string>
#include <vector>

#include "formats/toml_value.hpp"
#include "topology/topology.hpp"

/// The table `machines` of a lab file. Each throws `Error`.
namespace vnet {

std::vector<Topology::Machine> read_machines(const TomlValue& table);
/// Deals the nodes out to the machines of this file in turn, and leaves the rest of the file aside.
void spread_over_machines(Topology& topology, const std::string& path);

}  // namespace vnet
