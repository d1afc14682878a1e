#include "lab/rootfs/container.hpp"

#include <csignal>
#include <cstdlib>

#include <sys/mount.h>
#include <sys/wait.h>

#include "base/text.hpp"
#include "lab/rootfs/file_copy.hpp"
#include "system/files.hpp"
#include "system/mounts.hpp"
#include "system/namespaces.hpp"
#include "system/privilege.hpp"
#include "system/process.hpp"
#include "system/user_ids.hpp"

namespace vnet {
namespace {

namespace fs = std::filesystem;

/// A folder that holds more than a lab would show a container secrets, and the sockets of services.
bool holds_only_a_lab(const fs::path& folder, const LabDirectory& lab) {
  const auto holds = [&](const fs::path& other) {
    return other == folder || is_below(other, folder);
  };
  const char* home = std::getenv("HOME");
  return !holds(lab.path()) && !holds("/tmp") && !holds("/etc") && !holds("/run") &&
         (home == nullptr || !holds(home)) && !exists(folder / ".ssh");
}

/// After an upgrade, the file that this process runs is gone, and another has its path.
fs::path current_program() {
  constexpr std::string_view mark = " (deleted)";
  const std::string path = own_executable();
  return path.ends_with(mark) ? path.substr(0, path.size() - mark.size()) : path;
}

void make_container_mounts(const LabDirectory& lab, const Topology::Node& node) {
  const fs::path root = NodeRoot::root_in(lab.scratch_folder());
  fs::path shared = shared_folder_of(node);
  // From a folder that cannot be written, the nodes still share one among themselves.
  if (shared.empty()) create_directory(shared = lab.file("shared"));
  mount_own_devices();
  MountCopy("/dev").attach_at(root / "dev");
  // The kernel allows these two only while the machine's own are in sight.
  constexpr unsigned long flags = MS_NOSUID | MS_NODEV | MS_NOEXEC;
  checked(mount("proc", (root / "proc").c_str(), "proc", flags, nullptr), "mount /proc");
  checked(mount("sysfs", (root / "sys").c_str(), "sysfs", flags, nullptr), "mount /sys");
  if (holds_only_a_lab(node.provisioning.host_lab, lab))
    MountCopy(node.provisioning.host_lab).make_read_only().attach_at(root / "hostlab");
  MountCopy(shared).make_unprivileged().attach_at(root / "shared");
  MountCopy(current_program()).make_read_only().attach_at(root.string() + vnet_in_container);
  MountCopy(lab.netem_socket(node.name)).attach_at(root.string() + netem_socket_in_container);
  switch_root(root);
  protect_kernel_settings();
}

void reap_orphans() {
  while (waitpid(-1, nullptr, WNOHANG) > 0) {
  }
}

[[noreturn]] void serve_as_first_process(const sigset_t& awaited) {
  while (sigwaitinfo(&awaited, nullptr) != SIGTERM) reap_orphans();
  // Here process -1 is the container and nothing else.
  kill(-1, SIGHUP);
  kill(-1, SIGTERM);
  for (int waited_ms = 0; waited_ms < 2000 && kill(-1, 0) == 0; waited_ms += 2) {
    reap_orphans();
    usleep(2000);
  }
  _exit(0);
}

}  // namespace

Container::Container(const LabDirectory& lab, const Topology::Node& node, const NodeRoot& root,
                     const NetNamespace& network) {
  visit_namespace(NamespaceType::mounts, root.mount_namespace(),
                  [&] { mounts_ = create_namespace(NamespaceType::mounts, [] {}); });
  host_name_ = create_namespace(NamespaceType::host_name, [&] {
    checked(sethostname(node.name.data(), node.name.size()), "set the host name");
  });
  ipc_ = create_namespace(NamespaceType::ipc, [] {});
  processes_ = create_namespace(NamespaceType::processes, [&] {
    first_process_ = in_child([&] {
      sigset_t awaited;
      sigfillset(&awaited);
      sigprocmask(SIG_SETMASK, &awaited, nullptr);
      set_process_title({"init", "(node " + node.name + ")"});
      setpgid(0, 0);
      network.enter();
      for (const Descriptor* space : {&mounts_, &host_name_, &ipc_}) enter_namespace(space->get());
      make_container_mounts(lab, node);
      redirect_output("/dev/null");
      keep_only_container_capabilities();
      close_range(STDERR_FILENO + 1, ~0U, 0);
      serve_as_first_process(awaited);
    });
  });
}

RootHandles Container::handles() const {
  return {.mounts = mounts_.get(),
          .host_name = host_name_.get(),
          .ipc = ipc_.get(),
          .processes = processes_.get()};
}

void enter_container(const Topology::Node& node, const RootHandles& handles) {
  for (const int space : {handles.mounts, handles.host_name, handles.ipc}) enter_namespace(space);
  // An open folder of the machine would be a way out.
  close_range(STDERR_FILENO + 1, ~0U, CLOSE_RANGE_CLOEXEC);
  const char* variable = std::getenv("TERM");
  const std::string terminal = variable == nullptr ? "dumb" : variable;
  clearenv();
  setenv("PATH", "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin", 1);
  setenv("HOME", "/root", 1);
  setenv("USER", "root", 1);
  setenv("TERM", terminal.c_str(), 1);
  for (const std::string& entry : node.provisioning.environment) {
    const auto [name, value] = split_once(entry, '=');
    setenv(std::string(name).c_str(), std::string(value.value_or("")).c_str(), 1);
  }
  umask(022);
  pretend_missing_user_ids();
  keep_only_container_capabilities();
}

void make_shared_folder(const Topology::Node& node) {
  const fs::path shared = fs::path(node.provisioning.host_lab) / "shared";
  const auto invoker = sudo_invoker();
  if (mkdir(shared.c_str(), 0755) < 0 || !invoker) return;
  // Some file systems have no owners.
  [[maybe_unused]] const int status = lchown(shared.c_str(), invoker->user, invoker->group);
}

fs::path shared_folder_of(const Topology::Node& node) {
  const fs::path shared = fs::path(node.provisioning.host_lab) / "shared";
  const auto status = status_of_entry(shared);
  if (status && !S_ISDIR(status->st_mode)) {
    throw Error("{} must be a folder, and not a link to one, since the nodes may write there",
                printable(shared.string()));
  }
  return status ? shared : fs::path();
}

}  // namespace vnet
