#pragma once

#include <vector>

#include "command/command.hpp"
#include "lab/lab_launch.hpp"

/// What `up`, `run` and `experiment` share, since each launches a lab.
namespace vnet {

/// Writes to standard error once a second, if things take more than half of one.
LabLaunch::Progress progress_on(const Session& session);

/// --ssh and --ssh-config, and then the others.
std::vector<Parameter> with_ssh_options(std::vector<Parameter> others);
/// Sets the topology's partition from those, --machine and --keys.
void choose_partition(Topology& topology, const Arguments& arguments);

}  // namespace vnet
