#pragma once

#include <span>

#include "formats/toml_value.hpp"
#include "topology/topology.hpp"

namespace vnet {

/// Gives every end of every link its address: the one in the link's table, or else a free one.
/// A link whose subnet is "none" gets no addresses.
void assign_addresses(Topology& topology, std::span<const TomlValue> link_tables);

/// Reads the `routes` of a node, which may be null, and gives a host its default route.
void assign_routes(Topology& topology, std::size_t node, std::span<const std::size_t> links,
                   const TomlValue* routes);

}  // namespace vnet
