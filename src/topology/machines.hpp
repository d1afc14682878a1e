#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "base/arguments.hpp"
#include "topology/topology.hpp"

/// A lab on several machines.
namespace vnet {

/// Ignores letter case. The failure suggests a name.
Result<std::size_t> machine_named(const Topology& topology, std::string_view name);
/// Sets the partition from --machine, --keys, --ssh and --ssh-config. `owner` is new for each lab.
void choose_partition(Topology& topology, const Arguments& arguments, std::uint64_t owner);

/// What the tunnels leave of the machines' MTU, if the link needs any.
std::size_t largest_mtu_of(const Topology& topology, const Topology::Link& link);
/// Its VXLAN network identifier. It follows from the topology, so that the machines agree without
/// talking.
std::uint32_t tunnel_id_of(const Topology& topology, std::size_t link);

}  // namespace vnet
