#include "lab/node_environment.hpp"

#include <algorithm>
#include <cstdlib>
#include <set>

#include <fcntl.h>
#include <sched.h>
#include <sys/mount.h>

#include "base/text.hpp"
#include "lab/installed_files.hpp"
#include "lab/rootfs/container.hpp"
#include "system/files.hpp"
#include "system/mounts.hpp"
#include "system/namespaces.hpp"
#include "system/user_ids.hpp"

namespace vnet {
namespace {

namespace fs = std::filesystem;

std::string variable_or_empty(const char* name) {
  const char* value = std::getenv(name);
  return value == nullptr ? "" : value;
}

void bind_over(const fs::path& source, const fs::path& target) {
  if (exists(source) && exists(target)) MountCopy(source).attach_at(target);
}

/// An ordinary user's PATH lacks birdc, iptables and other tools that are usable on a node.
void add_sbin_to_path() {
  std::string path = variable_or_empty("PATH");
  if (path.empty()) path = "/usr/local/bin:/usr/bin:/bin";
  for (const std::string_view folder : {"/usr/local/sbin", "/usr/sbin", "/sbin"}) {
    if (std::ranges::count(split(path, ':'), folder) == 0) path += fmt::format(":{}", folder);
  }
  setenv("PATH", path.c_str(), 1);
}

/// The machine's folders that a node's own must not hide.
std::set<fs::path> folders_to_keep(const RootHandles& root, Starter starter,
                                   const std::string& program) {
  std::error_code is_gone;
  std::vector<fs::path> wanted(root.kept_folders.begin(), root.kept_folders.end());
  wanted.insert(wanted.end(), {variable_or_empty("HOME"), "/var/home"});
  if (starter == Starter::user) {
    wanted.insert(wanted.end(), {fs::current_path(is_gone), variable_or_empty("XDG_RUNTIME_DIR"),
                                 "/run/media", "/run/netns", "/run/snapd.socket", "/run/WSL"});
  }
  // Not those in /usr, which would hide the programs among a node's `files`.
  std::vector<fs::path> of_programs{installation_prefix()};
  const std::string path = variable_or_empty("PATH");
  for (const std::string_view folder : split(path, ':')) of_programs.emplace_back(folder);
  for (fs::path& folder : of_programs) {
    if (is_below(folder, "/run") || is_below(folder, "/var")) wanted.push_back(std::move(folder));
  }
  // A node's /run starts empty, so it would lack the program.
  if (is_below(fs::path(program).parent_path(), "/run"))
    wanted.push_back(fs::path(program).parent_path());

  std::set<fs::path> kept;
  for (const fs::path& folder : wanted) {
    const fs::path real = canonical(folder, is_gone);
    const auto hides_it = [&](const std::string& own) { return is_below(real, own); };
    // Whoever works in /etc/frr does not mean every node to save its configuration there.
    if (std::ranges::any_of(root.private_folders, hides_it) && !is_below(real, "/etc"))
      kept.insert(real);
  }
  return kept;
}

void show_private_folders(const LabDirectory& lab, const RootHandles& root,
                          const std::set<fs::path>& kept) {
  std::error_code is_gone;
  const fs::path current = fs::current_path(is_gone);
  std::vector<std::pair<MountCopy, fs::path>> replacements;
  std::vector<std::pair<MountCopy, fs::path>> additions;
  visit_namespace(NamespaceType::mounts, root.mounts, [&] {
    for (const fs::path folder : root.private_folders) {
      (exists(folder) ? replacements : additions)
          .emplace_back(NodeRoot::root_in(lab.scratch_folder()) / folder.filename(), folder);
    }
  });
  if (!additions.empty()) extend_root(additions, lab.scratch_folder());
  const std::vector<MountCopy> copies(kept.begin(), kept.end());
  for (const auto& [copy, folder] : replacements) copy.attach_at(folder);
  for (const MountCopy& copy : copies) copy.attach();
  // It may be on a mount that is now covered.
  if (chdir(current.c_str()) < 0) checked(chdir("/"), "leave the working directory");
}

/// The supervisor of the first release gives nodes no files of their own.
void make_room_for_daemon(const LabDirectory& lab, const Topology::Node& node) {
  const MountCopy runtime(lab.runtime());
  mount_memory("/run");
  runtime.attach();
  if (node.kind->name == "frr") bind_over(lab.node_folder(node.name), "/etc/frr");
}

}  // namespace

void enter_own_mounts() {
  unshare_mounts();
  // In a container that hides parts of /proc this is refused, and `ps` then shows outside ids.
  mount("proc", "/proc", "proc", MS_NOSUID | MS_NODEV | MS_NOEXEC, nullptr);
}

void confine_to_lab(const LabDirectory& lab) {
  std::vector<fs::path> folders = lab.writable_folders();
  folders.push_back(lab.path());
  enter_own_mounts();
  // Commands outside the lab trust the record.
  confine_writes(std::move(folders), {lab.record_file()});
}

void enter_node_environment(const LabDirectory& lab, const Topology::Node& node,
                            const RootHandles& root, Starter starter, const std::string& program) {
  if (node.is_container()) return enter_container(node, root);
  if (starter == Starter::step) confine_to_lab(lab);
  enter_own_mounts();
  checked(unshare(CLONE_NEWUTS), "create a namespace for the host name");
  checked(sethostname(node.name.data(), node.name.size()), "set the host name");
  setenv("VNET_RUNTIME_DIR", lab.runtime().c_str(), 1);
  setenv("VNET_LAB", lab.name().c_str(), 1);
  add_sbin_to_path();
  // For a node without an /etc of its own, and for a program that unmounts its node's.
  bind_over(lab.file("hosts"), "/etc/hosts");
  if (node.is_caller) return;
  bind_over(lab.file("resolv.conf"), "/etc/resolv.conf");
  if (root.mounts >= 0) {
    show_private_folders(lab, root, folders_to_keep(root, starter, program));
  } else if (node.daemon() != nullptr) {
    make_room_for_daemon(lab, node);
  }

  mount("sysfs", "/sys", "sysfs", MS_NOSUID | MS_NODEV | MS_NOEXEC, nullptr);  // refused like /proc
  for (const char* proxy :
       {"http_proxy", "https_proxy", "all_proxy", "HTTP_PROXY", "HTTPS_PROXY", "ALL_PROXY"}) {
    unsetenv(proxy);  // out of reach
  }
  // The daemon, birdc, vtysh and the commands outside the lab meet there.
  if (node.daemon() != nullptr)
    MountCopy(lab.node_folder(node.name)).attach_at(fmt::format("/run/{}", node.kind->name));
  pretend_missing_user_ids();
  if (starter == Starter::user) return;
  protect_kernel_settings();
  // A step may need it for a `vnet exec` of its own.
  if (starter == Starter::supervisor) forbid_tracing();
}

pid_t launch_on_node(const LabDirectory& lab, const Topology::Node& node,
                     const NetNamespace& network, const RootHandles& root,
                     const std::vector<std::string>& command, const fs::path& output) {
  pid_t child = 0;
  const auto launch = [&] {
    child = in_child([&] {
      setpgid(0, 0);  // or a script's `kill 0` would end the lab
      network.enter();
      redirect_output(output);
      // Scripts name their files as the lab file does. Another machine may lack its folder.
      const std::string& folder = node.provisioning.host_lab;
      if (access(folder.c_str(), X_OK) == 0) checked(chdir(folder.c_str()), "enter {}", folder);
      enter_node_environment(lab, node, root, Starter::supervisor, command.front());
      execute(command);
    });
  };
  if (node.is_container()) {
    visit_namespace(NamespaceType::processes, root.processes, launch);
  } else {
    launch();
  }
  return child;
}

}  // namespace vnet
