#include "lab/remedies.hpp"

#include <optional>

#include "base/text.hpp"
#include "system/files.hpp"
#include "system/privilege.hpp"

namespace vnet {
namespace {

constexpr std::pair oldest_kernel{5, 12};
constexpr const char* wsl_update =
    "in Windows, run `wsl --update` and then `wsl --shutdown`, and remove any `kernel=` line from "
    ".wslconfig";
constexpr const char* privileged_container =
    "start the container with --privileged, as in `docker run --privileged`; sudo inside it cannot "
    "give what it lacks";
constexpr const char* wsl_2_needed =
    "WSL 1 has no Linux kernel; in Windows, run `wsl --set-version NAME 2`, with the name that "
    "`wsl --list` shows";

std::optional<std::string> remedy_for_old_kernel(const Platform& platform) {
  if (platform.wsl_version == 1) return wsl_2_needed;
  if (platform.kernel_version >= oldest_kernel) return std::nullopt;
  const char* cure = "upgrade the kernel";
  if (platform.is_in_container) cure = "upgrade the kernel of the container's host";
  if (platform.wsl_version == 2) cure = wsl_update;
  return fmt::format("this is Linux {}.{}, and vnet needs {}.{} or later; {}",
                     platform.kernel_version.first, platform.kernel_version.second,
                     oldest_kernel.first, oldest_kernel.second, cure);
}

/// The settings that stand between this user and a user namespace, as sysctl should set them.
std::vector<std::string> sysctls_for_user_namespaces() {
  std::vector<std::string> settings;
  for (const char* kind : {"user", "net", "pid", "mnt"}) {
    const std::string key = fmt::format("user.max_{}_namespaces", kind);
    if (read_sysctl(key) == "0") settings.push_back(key + "=10000");
  }
  if (read_sysctl("kernel.unprivileged_userns_clone") == "0")
    settings.emplace_back("kernel.unprivileged_userns_clone=1");
  return settings;
}

std::string remedy_for_apparmor() {
  // The profile names the program by its path.
  const bool is_packaged = own_executable() == "/usr/bin/vnet";
  return fmt::format(
      "AppArmor allows user namespaces only to programs that have a profile. {}. Or use sudo, or "
      "allow them to every program until the next boot: sudo sysctl "
      "kernel.apparmor_restrict_unprivileged_userns=0",
      is_packaged ? "Load vnet's: sudo dpkg-reconfigure vnet"
                  : "vnet's package has one for /usr/bin/vnet: scripts/package && sudo apt install "
                    "./build/vnet_*.deb");
}

}  // namespace

std::string remedy_for_system_calls(const Platform& platform) {
  return remedy_for_old_kernel(platform).value_or(
      platform.is_in_container ? privileged_container
                               : "run vnet outside the sandbox that filters its system calls");
}

std::string remedy_for_namespaces(const Platform& platform) {
  if (platform.wsl_version == 1) return wsl_2_needed;
  const std::vector<std::string> settings = sysctls_for_user_namespaces();
  const bool is_root = geteuid() == 0;
  if (platform.is_in_container) {
    std::string remedy = privileged_container;
    if (!is_root) remedy += ". If it has that already, use sudo";
    if (!settings.empty()) remedy += ". On its host: sudo sysctl " + join(settings, " ");
    return remedy;
  }
  if (!settings.empty())
    return fmt::format("{}sudo sysctl {}",
                       is_root ? "" : "use sudo. To do without: ", join(settings, " "));
  if (!can_build_networks() && read_sysctl("kernel.apparmor_restrict_unprivileged_userns") == "1")
    return remedy_for_apparmor();
  if (is_root || platform.has_seccomp_filter)
    return "a container, chroot or sandbox withholds this even from root; run vnet outside it, or "
           "start the container with --privileged";
  return "use sudo. A container needs --privileged";
}

std::string remedy_for_module(const Platform& platform, std::string_view module) {
  if (const auto remedy = remedy_for_old_kernel(platform)) return *remedy;
  const std::string load = fmt::format("sudo modprobe {}", module);
  if (platform.wsl_version == 2) return fmt::format("{}. If it still lacks: {}", wsl_update, load);
  if (platform.is_in_container) return "on the container's host: " + load;
  return load + ". If that finds no module after an upgrade of the kernel, reboot";
}

std::string remedy_for_tun(const Platform& platform) {
  return platform.is_in_container ? "start the container with --device /dev/net/tun"
                                  : "sudo modprobe tun; sudo chmod 666 /dev/net/tun";
}

}  // namespace vnet
