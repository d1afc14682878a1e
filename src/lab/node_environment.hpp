#pragma once

#include <functional>

#include "lab/lab_directory.hpp"
#include "lab/rootfs/root_handles.hpp"
#include "system/net_namespace.hpp"

namespace vnet {

/// Gives this process its own mounts, and /proc for its own process ids where the kernel allows.
void enter_own_mounts();

/// Leaves this process, and all that it starts, only the lab's folder and those of its record to
/// write in.
void confine_to_lab(const LabDirectory& lab);

/// Who chose to run a program. Only the user's own choice may change the machine's files and the
/// kernel's other settings, and not even that in a container.
enum class Starter : std::uint8_t { supervisor, step, user };

/// Makes the machine look like the node to this process, which is in the node's network namespace
/// and about to run `program`: the host name, the node's own files, and a routing daemon's folder.
void enter_node_environment(const LabDirectory& lab, const Topology::Node& node,
                            const RootHandles& root, Starter starter, const std::string& program);

/// Starts a child of the supervisor's on a node. Its output goes to the end of a file.
pid_t launch_on_node(const LabDirectory& lab, const Topology::Node& node,
                     const NetNamespace& network, const RootHandles& root,
                     const std::vector<std::string>& command, const std::filesystem::path& output);

}  // namespace vnet
