#pragma once

#include <filesystem>
#include <utility>
#include <vector>

#include "system/posix.hpp"

namespace vnet {

/// A file or folder with the mounts below it, kept as they are now.
class MountCopy {
 public:
  explicit MountCopy(std::filesystem::path path);

  const std::filesystem::path& path() const { return path_; }
  MountCopy& make_read_only();
  /// Devices and set-user-ID programs in it have no effect.
  MountCopy& make_unprivileged();
  /// It makes the place if need be. Does nothing if the original did not exist.
  void attach_at(const std::filesystem::path& place) const;
  void attach() const { attach_at(path_); }

 private:
  std::filesystem::path path_;
  Descriptor tree_;
  bool is_folder_;
};

/// Gives this process its own mounts, which follow the machine's.
void unshare_mounts();
/// The same for a process without privilege, which keeps its user id.
void unshare_mounts_as_any_user();

/// In this process's own mounts, makes everything read-only but the `writable` files and folders,
/// /proc and /sys, and leaves only harmless devices. Root cannot remount any of it, where the
/// kernel has user namespaces. `read_only` are exceptions within the writable folders.
void confine_writes(std::vector<std::filesystem::path> writable,
                    const std::vector<std::filesystem::path>& read_only = {});

/// By their names alone.
bool is_below(const std::filesystem::path& path, const std::filesystem::path& folder);
std::vector<std::filesystem::path> mount_points();

/// Covers a folder with an empty one in memory. The options are those of tmpfs(5).
void mount_memory(const std::filesystem::path& folder, const char* options = "mode=755");
/// The first of `lower` is the topmost. On failure, errno has the cause.
bool mount_overlay(const std::filesystem::path& place,
                   const std::vector<std::filesystem::path>& lower,
                   const std::filesystem::path& upper, const std::filesystem::path& work);
/// A new /dev with only harmless devices, and a /dev/shm of its own.
void mount_own_devices();

/// Makes a mount the root of this process's own mounts, and drops all outside it.
void switch_root(const std::filesystem::path& folder);
/// Adds top-level entries without touching the machine's /. It covers `scratch` on the way.
void extend_root(const std::vector<std::pair<MountCopy, std::filesystem::path>>& additions,
                 const std::filesystem::path& scratch);

/// Makes the settings in /proc and /sys read-only too, but for those of the network namespace.
void protect_kernel_settings();

/// Keeps the next program that this process runs from others' mounts, which /proc/PID/root shows.
void forbid_tracing();

}  // namespace vnet
