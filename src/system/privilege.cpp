#include "system/privilege.hpp"

#include <array>
#include <string>
#include <vector>

#include <fcntl.h>
#include <grp.h>
#include <linux/capability.h>
#include <pwd.h>
#include <sched.h>
#include <sys/syscall.h>

#include "base/text.hpp"
#include "base/units.hpp"
#include "system/files.hpp"

namespace vnet {
namespace {

struct CapabilityInfo {
  int bit;
  std::string_view description;
};

const CapabilityInfo& info_of(Capability capability) {
  static constexpr std::array<CapabilityInfo, 3> infos{{
      {CAP_NET_ADMIN, "CAP_NET_ADMIN (to configure devices)"},
      {CAP_NET_RAW, "CAP_NET_RAW (to capture and send frames)"},
      {CAP_SYS_ADMIN, "CAP_SYS_ADMIN (to create and enter namespaces)"},
  }};
  return infos.at(static_cast<std::size_t>(capability));
}

}  // namespace

bool has_capability(Capability capability) {
  __user_cap_header_struct header{_LINUX_CAPABILITY_VERSION_3, 0};
  std::array<__user_cap_data_struct, _LINUX_CAPABILITY_U32S_3> sets{};
  checked(syscall(SYS_capget, &header, sets.data()), "read this process's capabilities");
  return (sets[0].effective >> info_of(capability).bit & 1) != 0;
}

void require_capabilities(std::string_view program, std::initializer_list<Capability> needed) {
  std::vector<std::string> missing;
  for (const Capability capability : needed) {
    if (!has_capability(capability)) missing.emplace_back(info_of(capability).description);
  }
  if (missing.empty()) return;
  throw Error("{} needs {}; {}", program, join(missing, " and "),
              geteuid() == 0 ? "root lacks that here, so a container must be started with "
                               "--privileged; see `vnet doctor`"
                             : "run it as root, with sudo");
}

bool can_build_networks() {
  return has_capability(Capability::sys_admin) && has_capability(Capability::net_admin) &&
         has_capability(Capability::net_raw);
}

void enter_user_namespace_as(uid_t inner_user, gid_t inner_group) {
  const uid_t user = geteuid();
  const gid_t group = getegid();
  checked(unshare(CLONE_NEWUSER), "create a user namespace");
  try {
    write_file("/proc/self/setgroups", "deny");
    write_file("/proc/self/uid_map", fmt::format("{} {} 1", inner_user, user));
    write_file("/proc/self/gid_map", fmt::format("{} {} 1", inner_group, group));
  } catch (const Error& error) {
    throw Error("cannot become {} in a user namespace: {}", inner_user == 0 ? "root" : "a user",
                error.what());
  }
}

void join_user_namespace_of(pid_t process) {
  const std::string path = fmt::format("/proc/{}/ns/user", process);
  if (std::filesystem::equivalent(path, "/proc/self/ns/user")) return;
  checked(setns(open_file(path, O_RDONLY).get(), CLONE_NEWUSER), "enter the lab's user namespace");
}

std::optional<Invoker> sudo_invoker() {
  const auto id_in = [](const char* variable) {
    const char* text = std::getenv(variable);
    return parse_number(text == nullptr ? "" : text, 0, 0xfffffffe);
  };
  const auto user = id_in("SUDO_UID");
  const auto group = id_in("SUDO_GID");
  if (geteuid() != 0 || !user || !group || *user == 0) return std::nullopt;
  return Invoker{static_cast<uid_t>(*user), static_cast<gid_t>(*group)};
}

void become(const Invoker& invoker) {
  const passwd* account = getpwuid(invoker.user);
  checked(account == nullptr ? setgroups(0, nullptr) : initgroups(account->pw_name, invoker.group),
          "set groups");
  checked(setgid(invoker.group), "become group {}", invoker.group);
  checked(setuid(invoker.user), "become user {}", invoker.user);
  if (account != nullptr) {
    setenv("HOME", account->pw_dir, 1);
    setenv("USER", account->pw_name, 1);
    setenv("LOGNAME", account->pw_name, 1);
  }
  // sudo keeps DISPLAY, but drops what a Wayland program needs.
  const std::string session = fmt::format("/run/user/{}", invoker.user);
  if (access(session.c_str(), W_OK) == 0) setenv("XDG_RUNTIME_DIR", session.c_str(), 1);
  if (access((session + "/wayland-0").c_str(), W_OK) == 0)
    setenv("WAYLAND_DISPLAY", "wayland-0", 0);
}

}  // namespace vnet
