#pragma once

#include <cstdint>
#include <functional>

#include "system/posix.hpp"

/// The namespaces other than the network's, each held by a descriptor.
namespace vnet {

enum class NamespaceType : std::uint8_t { mounts, host_name, ipc, processes };

/// Of `processes`, the one that this process's next child starts in.
Descriptor current_namespace(NamespaceType type);
/// One that another process holds open.
Descriptor namespace_held_by(pid_t process, int descriptor);
void enter_namespace(int descriptor);

/// Calls `work` in a namespace, and comes back.
void visit_namespace(NamespaceType type, int descriptor, const std::function<void()>& work);
/// The same in a new one, which is returned. For `processes`, `work` has to start the first.
Descriptor create_namespace(NamespaceType type, const std::function<void()>& work);

}  // namespace vnet
