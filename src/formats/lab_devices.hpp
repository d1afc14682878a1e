#pragma once

#include <span>

#include "formats/toml_value.hpp"
#include "topology/topology.hpp"

namespace vnet {

/// The end of the node that is this value's key, as in `addresses = { r1 = ... }`.
Topology::End& end_for_key(const Topology& topology, Topology::Link& link, const TomlValue& value);

/// Reads the links' `devices`. The other ends keep their names.
void assign_device_names(Topology& topology, std::span<const TomlValue> link_tables);

/// Reads the links' `macs`. The other ends' follow from their addresses, which they must have by
/// now.
void assign_macs(Topology& topology, std::span<const TomlValue> link_tables);

}  // namespace vnet
