#pragma once

#include <string>
#include <vector>

#include "command/command.hpp"
#include "topology/topology.hpp"

namespace vnet {

/// A simulation is one process, so it has to be the user's program. This returns if it is that, or
/// if there is none. The program runs without sudo's privilege. It may write in a lab's folders,
/// and to the `outputs` that the command line names.
void become_program_of(const Topology& topology, bool has_extension,
                       const std::vector<std::string>& outputs, const Invocation& call);

}  // namespace vnet
