#pragma once

#include "lab/lab_directory.hpp"

namespace vnet {

/// Writes the files that `enter_node_environment` shows.
void write_environment_files(const LabDirectory& lab, const Topology& topology);

/// Gives this process its own mounts, and /proc for its own process ids where the kernel allows.
void enter_own_mounts();

/// Leaves this process, and all that it starts, only the lab's folder and those of its record to
/// write in.
void confine_to_lab(const LabDirectory& lab);

/// Who chose to run a program. Only the user's own choice may change the kernel's other settings.
enum class Starter : std::uint8_t { supervisor, step, user };

/// Makes the machine look like the node to this process, which is in the node's network namespace:
/// the host name, the lab's names in /etc/hosts, and a routing daemon's folders.
void enter_node_environment(const LabDirectory& lab, const Topology::Node& node,
                            Starter starter = Starter::supervisor);

}  // namespace vnet
