#include "lab/node_environment.hpp"

#include <cstdlib>

#include <fcntl.h>
#include <sched.h>
#include <sys/mount.h>

#include "lab/daemons/frr_start.hpp"
#include "system/files.hpp"
#include "system/mounts.hpp"
#include "system/runtime_directory.hpp"

namespace vnet {
namespace {

void bind_over(const std::filesystem::path& source, const std::filesystem::path& target) {
  if (access(target.c_str(), F_OK) != 0) return;
  checked(mount(source.c_str(), target.c_str(), nullptr, MS_BIND | MS_REC, nullptr),
          "mount over {}", target.string());
}

/// The daemon, birdc and vtysh meet at fixed paths below /run. Those may not exist, and must not be
/// made in the machine's own /run.
void give_daemon_folder(const LabDirectory& lab, const Topology::Node& node) {
  std::vector<std::filesystem::path> kept = lab.writable_folders();
  kept.push_back(lab.runtime());
  mount_empty_folder("/run", kept);
  const std::string folder = fmt::format("/run/{}", node.kind->name);
  make_private_directories(folder);
  bind_over(lab.node_folder(node.name), folder);
  if (FrrStart::starts(node)) bind_over(folder, "/etc/frr");
}

}  // namespace

void write_environment_files(const LabDirectory& lab, const Topology& topology) {
  // Some programs try only the first address of a name, so localhost has just the one of IPv4.
  std::string hosts = "127.0.0.1 localhost\n::1 ip6-localhost\n";
  const auto links_by_node = topology.addressed_links_by_node();
  for (std::size_t node = 0; node < topology.nodes.size(); ++node) {
    const std::string& name = topology.nodes[node].name;
    for (const std::size_t link : links_by_node[node]) {
      const Topology::End& end = *topology.links[link].end_at(node);
      const bool is_first = link == links_by_node[node].front();
      hosts += fmt::format("{} {}{}.{}\n", end.required_address().address,
                           is_first ? name + ' ' : "", end.device, name);
    }
    make_private_directories(lab.node_folder(name));
  }
  write_file(lab.file("hosts"), hosts);
  // Any other name fails at once, instead of waiting for a server that is out of reach.
  write_file(lab.file("resolv.conf"), "nameserver 127.0.0.1\n");
  // FRR refuses to run as a user who is not in its group.
  write_file(lab.file("group"), "root:x:0:\nfrr:x:0:root\nfrrvty:x:0:root\n");
}

void enter_own_mounts() {
  unshare_mounts();
  // In a container that hides parts of /proc this is refused, and `ps` then shows outside ids.
  mount("proc", "/proc", "proc", MS_NOSUID | MS_NODEV | MS_NOEXEC, nullptr);
}

void confine_to_lab(const LabDirectory& lab) {
  std::vector<std::filesystem::path> folders = lab.writable_folders();
  folders.push_back(lab.path());
  enter_own_mounts();
  // Commands outside the lab trust the record.
  confine_writes(std::move(folders), {lab.record_file()});
}

void enter_node_environment(const LabDirectory& lab, const Topology::Node& node, Starter starter) {
  enter_own_mounts();
  checked(unshare(CLONE_NEWUTS), "create a namespace for the host name");
  checked(sethostname(node.name.data(), node.name.size()), "set the host name");
  bind_over(lab.file("hosts"), "/etc/hosts");
  setenv("VNET_RUNTIME_DIR", lab.runtime().c_str(), 1);
  setenv("VNET_LAB", lab.name().c_str(), 1);
  if (node.is_caller) return;

  mount("sysfs", "/sys", "sysfs", MS_NOSUID | MS_NODEV | MS_NOEXEC, nullptr);  // refused like /proc
  bind_over(lab.file("resolv.conf"), "/etc/resolv.conf");
  for (const char* proxy :
       {"http_proxy", "https_proxy", "all_proxy", "HTTP_PROXY", "HTTPS_PROXY", "ALL_PROXY"}) {
    unsetenv(proxy);  // out of reach
  }
  if (node.daemon() != nullptr) give_daemon_folder(lab, node);
  if (starter == Starter::user) return;
  protect_kernel_settings();
  // The legacy iptables would lock a file in /run.
  setenv("XTABLES_LOCKFILE", (lab.node_folder(node.name) / "xtables.lock").c_str(), 1);
  // A step may need it for a `vnet exec` of its own.
  if (starter == Starter::supervisor) forbid_tracing();
}

}  // namespace vnet
