#pragma once

#include <string>
#include <vector>

namespace vnet {

/// What a process needs to see a node's files. The numbers are descriptors of namespaces.
struct RootHandles {
  /// Negative if the node has no files of its own.
  int mounts = -1;
  /// Which top-level entries of that namespace's root a node has in place of the machine's.
  std::vector<std::string> private_folders;
  /// The machine's folders that stay in sight, even where they lie in those.
  std::vector<std::string> kept_folders;
  // A container has all of that namespace, and these too.
  int host_name = -1;
  int ipc = -1;
  int processes = -1;

  void fields(auto& field) {
    field("mounts", mounts);
    field("private", private_folders);
    field("kept", kept_folders);
    field("host_name", host_name);
    field("ipc", ipc);
    field("processes", processes);
  }
};

}  // namespace vnet
