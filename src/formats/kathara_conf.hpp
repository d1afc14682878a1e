#pragma once

#include <string>
#include <vector>

#include "base/text_file.hpp"
#include "topology/topology.hpp"

namespace vnet {

/// Kathara's lab.conf, with a line such as `pc1[0]="A"` for each device and `pc1[ipv6]=true` for
/// each option. Its nodes become containers, and its collision domains links without addresses.
/// A node's only scripts so far are its `exec` lines. Throws an `Error` with file, line and cause.
Topology read_kathara_conf(const TextFile& file);

/// Kathara's lab.dep, with a line such as `web: dns r1` for each node that starts after others.
void read_kathara_dependencies(const TextFile& file, Topology& topology);

/// Throws if a script runs the programs of P4 or OpenFlow.
void refuse_programmable_switches(const Script& script);

}  // namespace vnet
