#include "system/mounts.hpp"

#include <algorithm>
#include <set>

// The order matters to these C headers.
// clang-format off
#include <fcntl.h>
#include <sched.h>
#include <sys/mount.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <linux/capability.h>
#include <linux/mount.h>
// clang-format on

#include "system/files.hpp"
#include "system/privilege.hpp"
#include "system/process.hpp"

namespace vnet {
namespace {

namespace fs = std::filesystem;

void add_mount_flags(int at, const char* path, std::uint64_t flags, const fs::path& name) {
  mount_attr attributes{.attr_set = flags};
  checked(syscall(SYS_mount_setattr, at, path, AT_RECURSIVE | AT_EMPTY_PATH, &attributes,
                  sizeof attributes),
          "make {} read-only", name.string());
}

/// A file or folder with the mounts below it, kept as they are now.
class MountCopy {
 public:
  explicit MountCopy(fs::path path)
      : path_(std::move(path)),
        tree_(static_cast<int>(syscall(SYS_open_tree, AT_FDCWD, path_.c_str(),
                                       OPEN_TREE_CLONE | OPEN_TREE_CLOEXEC | AT_RECURSIVE))),
        is_folder_(tree_ && is_directory(path_)) {
    if (tree_ || errno == ENOENT || errno == EACCES) return;
    checked(-1, "copy the mount of {}", path_.string());
  }

  MountCopy& make_read_only() {
    if (tree_) add_mount_flags(tree_.get(), "", MOUNT_ATTR_RDONLY, path_);
    return *this;
  }

  /// Over its own path. Does nothing if that did not exist.
  void attach() const {
    if (!tree_) return;
    if (!exists(path_)) {
      create_directories(is_folder_ ? path_ : path_.parent_path());
      if (!is_folder_) write_file(path_, "");
    }
    checked(syscall(SYS_move_mount, tree_.get(), "", AT_FDCWD, path_.c_str(),
                    MOVE_MOUNT_F_EMPTY_PATH | MOVE_MOUNT_T_SYMLINKS),
            "mount over {}", path_.string());
  }

 private:
  fs::path path_;
  Descriptor tree_;
  bool is_folder_;
};

/// A read-only mount does not protect a device such as a disk.
void mount_empty_dev() {
  checked(mount("tmpfs", "/dev", "tmpfs", MS_NOSUID | MS_NODEV, "mode=755,size=1m"),
          "mount over /dev");
  fs::create_symlink("/proc/self/fd", "/dev/fd");
  fs::create_symlink("fd/0", "/dev/stdin");
  fs::create_symlink("fd/1", "/dev/stdout");
  fs::create_symlink("fd/2", "/dev/stderr");
  fs::create_symlink("pts/ptmx", "/dev/ptmx");
  fs::create_directory("/dev/pts");
  mount("devpts", "/dev/pts", "devpts", MS_NOSUID, "newinstance,ptmxmode=666");  // if there is one
}

/// Linux locks the mounts that a new user namespace copies, for everybody (mount_namespaces(7)). So
/// a child makes such a copy, and this process moves into it.
void lock_mounts() {
  SocketPair ends;
  const pid_t child = checked(fork(), "start a process");
  char is_ready = 0;
  if (child == 0) {
    ends.near = {};
    is_ready = unshare(CLONE_NEWUSER | CLONE_NEWNS) == 0 ? 1 : 0;
    send(ends.far.get(), &is_ready, 1, MSG_NOSIGNAL);
    read_rest(ends.far.get());
    _exit(0);
  }
  ends.far = {};
  int status = 0;
  if (TEMP_FAILURE_RETRY(read(ends.near.get(), &is_ready, 1)) == 1 && is_ready != 0)
    status = setns(ProcessHandle::of_child(child).descriptor(), CLONE_NEWNS);
  ends.near = {};
  checked(status, "lock the read-only mounts");
  wait_for_child(child);
}

}  // namespace

void unshare_mounts() {
  checked(unshare(CLONE_NEWNS), "create a mount namespace");
  checked(mount("", "/", nullptr, MS_SLAVE | MS_REC, nullptr), "detach from the machine's mounts");
}

void unshare_mounts_as_any_user() {
  if (!has_capability(Capability::sys_admin)) enter_user_namespace_as(geteuid(), getegid());
  unshare_mounts();
}

void confine_writes(std::vector<fs::path> writable, const std::vector<fs::path>& read_only) {
  std::error_code is_gone;
  const fs::path current = fs::current_path(is_gone);
  for (fs::path& path : writable) path = canonical(path, is_gone);
  // Whoever works in / does not mean the whole machine.
  std::erase_if(writable, [](const fs::path& path) { return path.empty() || path == "/"; });
  writable.insert(writable.end(), {"/proc", "/sys", "/dev/null", "/dev/zero", "/dev/full",
                                   "/dev/random", "/dev/urandom", "/dev/tty", "/dev/net/tun"});
  std::ranges::sort(writable);
  writable.erase(std::ranges::unique(writable).begin(), writable.end());

  const std::vector<MountCopy> copies(writable.begin(), writable.end());
  add_mount_flags(AT_FDCWD, "/", MOUNT_ATTR_RDONLY | MOUNT_ATTR_NODEV, "the machine's files");
  mount_empty_dev();
  for (const MountCopy& copy : copies) copy.attach();
  for (const fs::path& path : read_only) MountCopy(path).make_read_only().attach();
  lock_mounts();
  // It was on a mount that is now covered.
  if (chdir(current.c_str()) < 0) checked(chdir("/"), "leave the working directory");
}

void mount_empty_folder(const fs::path& folder, const std::vector<fs::path>& kept) {
  std::set<fs::path> inside;
  for (const fs::path& path : kept) {
    std::error_code is_gone;
    fs::path real = canonical(path, is_gone);
    if (real.string().starts_with((folder / "").string())) inside.insert(std::move(real));
  }
  const std::vector<MountCopy> copies(inside.begin(), inside.end());
  checked(mount("tmpfs", folder.c_str(), "tmpfs", 0, "mode=755"), "mount over {}", folder.string());
  for (const MountCopy& copy : copies) copy.attach();
}

void protect_kernel_settings() {
  const MountCopy sysctls("/proc/sys/net");
  const MountCopy devices("/sys/devices/virtual/net");
  for (const char* path :
       {"/proc/sys", "/proc/sysrq-trigger", "/proc/irq", "/proc/bus", "/proc/fs", "/sys"})
    MountCopy(path).make_read_only().attach();
  sysctls.attach();
  devices.attach();
}

void forbid_tracing() {
  checked(prctl(PR_CAPBSET_DROP, CAP_SYS_PTRACE), "give up the right to trace processes");
}

}  // namespace vnet
