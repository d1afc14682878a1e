#include "system/mounts.hpp"

#include <algorithm>
#include <array>

// The order matters to these C headers.
// clang-format off
#include <fcntl.h>
#include <mntent.h>
#include <sched.h>
#include <sys/mount.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <linux/capability.h>
#include <linux/mount.h>
// clang-format on

#include "base/text.hpp"
#include "system/files.hpp"
#include "system/privilege.hpp"
#include "system/process.hpp"
#include "system/user_ids.hpp"

namespace vnet {
namespace {

namespace fs = std::filesystem;

void add_mount_flags(int at, const char* path, std::uint64_t flags, const fs::path& name) {
  mount_attr attributes{.attr_set = flags};
  checked(syscall(SYS_mount_setattr, at, path, AT_RECURSIVE | AT_EMPTY_PATH, &attributes,
                  sizeof attributes),
          "restrict the mount of {}", name.string());
}

/// By descriptor, since a path could hold the commas and colons that separate options.
std::string overlay_layer(const fs::path& folder, std::vector<Descriptor>& open_folders) {
  open_folders.push_back(open_file(folder, O_PATH | O_DIRECTORY));
  return fmt::format("/proc/self/fd/{}", open_folders.back().get());
}

constexpr std::array harmless_devices{"/dev/null",    "/dev/zero", "/dev/full",   "/dev/random",
                                      "/dev/urandom", "/dev/tty",  "/dev/net/tun"};

/// They can be written all the same, but their owner and mode, which are the machine's, cannot.
std::vector<MountCopy> copy_harmless_devices() {
  std::vector<MountCopy> copies(harmless_devices.begin(), harmless_devices.end());
  for (MountCopy& copy : copies) copy.make_read_only();
  return copies;
}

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
  const NamespaceHolder holder(CLONE_NEWUSER | CLONE_NEWNS);
  if (holder.is_ready() && !holder.join(CLONE_NEWNS)) checked(-1, "lock the read-only mounts");
}

}  // namespace

MountCopy::MountCopy(fs::path path)
    : path_(std::move(path)),
      tree_(static_cast<int>(syscall(SYS_open_tree, AT_FDCWD, path_.c_str(),
                                     OPEN_TREE_CLONE | OPEN_TREE_CLOEXEC | AT_RECURSIVE))),
      is_folder_(tree_ && is_directory(path_)) {
  if (tree_ || errno == ENOENT || errno == EACCES) return;
  checked(-1, "copy the mount of {}", path_.string());
}

MountCopy& MountCopy::make_read_only() {
  if (tree_) add_mount_flags(tree_.get(), "", MOUNT_ATTR_RDONLY, path_);
  return *this;
}

MountCopy& MountCopy::make_unprivileged() {
  if (tree_) add_mount_flags(tree_.get(), "", MOUNT_ATTR_NOSUID | MOUNT_ATTR_NODEV, path_);
  return *this;
}

void MountCopy::attach_at(const fs::path& place) const {
  if (!tree_) return;
  if (!exists(place)) {
    create_directories(is_folder_ ? place : place.parent_path());
    // Not with O_EXCL: another program of the node may be doing the same.
    if (!is_folder_) open_file(place, O_RDONLY | O_CREAT);
  }
  checked(syscall(SYS_move_mount, tree_.get(), "", AT_FDCWD, place.c_str(),
                  MOVE_MOUNT_F_EMPTY_PATH | MOVE_MOUNT_T_SYMLINKS),
          "mount over {}", place.string());
}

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
  writable.insert(writable.end(), {"/proc", "/sys"});
  std::ranges::sort(writable);
  writable.erase(std::ranges::unique(writable).begin(), writable.end());

  const std::vector<MountCopy> copies(writable.begin(), writable.end());
  const std::vector<MountCopy> devices = copy_harmless_devices();
  add_mount_flags(AT_FDCWD, "/", MOUNT_ATTR_RDONLY | MOUNT_ATTR_NODEV, "the machine's files");
  mount_empty_dev();
  for (const MountCopy& device : devices) device.attach();
  for (const MountCopy& copy : copies) copy.attach();
  for (const fs::path& path : read_only) MountCopy(path).make_read_only().attach();
  lock_mounts();
  // It was on a mount that is now covered.
  if (chdir(current.c_str()) < 0) checked(chdir("/"), "leave the working directory");
}

bool is_below(const fs::path& path, const fs::path& folder) {
  return path.string().starts_with((folder / "").string()) && path != folder;
}

std::vector<fs::path> mount_points() {
  const Handle<FILE, endmntent> table(setmntent("/proc/self/mounts", "re"));
  if (!table) checked(-1, "list the mounts");
  std::vector<fs::path> points;
  while (const mntent* entry = getmntent(table.get())) points.emplace_back(entry->mnt_dir);
  return points;
}

void mount_memory(const fs::path& folder, const char* options) {
  checked(mount("tmpfs", folder.c_str(), "tmpfs", MS_NODEV, options), "mount over {}",
          folder.string());
}

bool mount_overlay(const fs::path& place, const std::vector<fs::path>& lower, const fs::path& upper,
                   const fs::path& work) {
  std::vector<Descriptor> folders;
  std::vector<std::string> layers;
  for (const fs::path& layer : lower) layers.push_back(overlay_layer(layer, folders));
  const std::string options = fmt::format(
      "lowerdir={},upperdir={},workdir={}{}", join(layers, ":"), overlay_layer(upper, folders),
      overlay_layer(work, folders), has_all_user_ids() ? "" : ",userxattr");
  return mount("overlay", place.c_str(), "overlay", MS_NODEV, options.c_str()) == 0;
}

void mount_own_devices() {
  const std::vector<MountCopy> copies = copy_harmless_devices();
  mount_empty_dev();
  for (const MountCopy& copy : copies) copy.attach();
  fs::create_directory("/dev/shm");
  mount_memory("/dev/shm", "mode=1777,size=64m");
}

void switch_root(const fs::path& folder) {
  checked(chdir(folder.c_str()), "enter {}", folder.string());
  // The old root lands on top of the new one, and needs no folder of its own (pivot_root(2)).
  checked(syscall(SYS_pivot_root, ".", "."), "change the root folder");
  checked(umount2(".", MNT_DETACH), "detach the old root folder");
  checked(chdir("/"), "enter the new root folder");
}

void extend_root(const std::vector<std::pair<MountCopy, fs::path>>& additions,
                 const fs::path& scratch) {
  std::vector<MountCopy> entries;
  std::vector<fs::path> links;
  for (const fs::directory_entry& entry : fs::directory_iterator("/")) {
    if (entry.is_symlink()) {
      links.push_back(entry.path());
    } else {
      entries.emplace_back(entry.path());
    }
  }
  mount_memory(scratch, "mode=755,size=1m");
  for (const fs::path& link : links) fs::copy_symlink(link, scratch / link.filename());
  for (const MountCopy& entry : entries) entry.attach_at(scratch / entry.path().filename());
  for (const auto& [copy, place] : additions) copy.attach_at(scratch / place.filename());
  // Whatever was made here would vanish with this process.
  checked(mount(nullptr, scratch.c_str(), nullptr, MS_REMOUNT | MS_RDONLY, nullptr),
          "make the root folder read-only");
  switch_root(scratch);
}

void protect_kernel_settings() {
  const MountCopy sysctls("/proc/sys/net");
  const MountCopy devices("/sys/devices/virtual/net");
  for (const char* path : {"/proc/sys", "/proc/sysrq-trigger", "/proc/irq", "/proc/bus", "/proc/fs",
                           "/proc/acpi", "/proc/asound", "/proc/driver", "/proc/scsi", "/sys"})
    MountCopy(path).make_read_only().attach();
  sysctls.attach();
  devices.attach();
}

void forbid_tracing() {
  checked(prctl(PR_CAPBSET_DROP, CAP_SYS_PTRACE), "give up the right to trace processes");
}

}  // namespace vnet
