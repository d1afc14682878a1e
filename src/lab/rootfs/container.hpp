#pragma once

#include <filesystem>

#include "lab/lab_directory.hpp"
#include "lab/rootfs/node_root.hpp"
#include "lab/rootfs/root_handles.hpp"
#include "system/net_namespace.hpp"

namespace vnet {

/// One run of a node of kind container, from its start until its first process ends. That process
/// is a child of this one. On SIGTERM it asks the others to end, and follows them.
class Container {
 public:
  Container(const LabDirectory& lab, const Topology::Node& node, const NodeRoot& root,
            const NetNamespace& network);

  pid_t first_process() const { return first_process_; }
  RootHandles handles() const;

 private:
  pid_t first_process_ = 0;
  Descriptor mounts_;
  Descriptor host_name_;
  Descriptor ipc_;
  Descriptor processes_;
};

/// For a process that was born among the container's, and is about to run a program: it leaves the
/// machine's files, its environment and most capabilities behind.
void enter_container(const Topology::Node& node, const RootHandles& handles);

/// Makes the folder that a container shares with the machine, if it is missing and can be made.
void make_shared_folder(const Topology::Node& node);
/// Empty if it is missing. Throws if it would lead elsewhere.
std::filesystem::path shared_folder_of(const Topology::Node& node);

}  // namespace vnet
