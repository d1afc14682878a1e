#include "system/namespaces.hpp"

#include <array>
#include <cstdlib>

#include <fcntl.h>
#include <sched.h>

#include "system/files.hpp"

namespace vnet {
namespace {

struct NamespaceInfo {
  int flag;
  const char* file;
};

const NamespaceInfo& info_of(NamespaceType type) {
  static constexpr std::array<NamespaceInfo, 4> infos{{{CLONE_NEWNS, "mnt"},
                                                       {CLONE_NEWUTS, "uts"},
                                                       {CLONE_NEWIPC, "ipc"},
                                                       {CLONE_NEWPID, "pid_for_children"}}};
  return infos.at(static_cast<std::size_t>(type));
}

/// Goes back to where the process was.
class WayBack {
 public:
  explicit WayBack(NamespaceType type)
      : home_(current_namespace(type)), working_directory_(open(".", O_PATH | O_CLOEXEC)) {}
  WayBack(const WayBack&) = delete;
  WayBack& operator=(const WayBack&) = delete;

  ~WayBack() {
    // Going on in the wrong namespace could change the wrong files.
    if (setns(home_.get(), 0) < 0) std::abort();
    // Entering a mount namespace leads to its /, which has to do if this fails.
    [[maybe_unused]] const int status = fchdir(working_directory_.get());
  }

 private:
  Descriptor home_;
  Descriptor working_directory_;
};

}  // namespace

Descriptor current_namespace(NamespaceType type) {
  return open_file(fmt::format("/proc/thread-self/ns/{}", info_of(type).file), O_RDONLY);
}

Descriptor namespace_held_by(pid_t process, int descriptor) {
  return open_file(fmt::format("/proc/{}/fd/{}", process, descriptor), O_RDONLY);
}

void enter_namespace(int descriptor) { checked(setns(descriptor, 0), "enter a node's namespace"); }

void visit_namespace(NamespaceType type, int descriptor, const std::function<void()>& work) {
  const WayBack way_back(type);
  enter_namespace(descriptor);
  work();
}

Descriptor create_namespace(NamespaceType type, const std::function<void()>& work) {
  const WayBack way_back(type);
  checked(unshare(info_of(type).flag), "create a namespace for a node");
  work();
  return current_namespace(type);
}

}  // namespace vnet
