#include "lab/lab_launch.hpp"

#include <array>
#include <csignal>
#include <cstdio>
#include <thread>

#include <fcntl.h>
#include <sched.h>
#include <sys/resource.h>
#include <sys/socket.h>

#include "base/text.hpp"
#include "lab/irc_programs.hpp"
#include "lab/machine_checks.hpp"
#include "lab/needed_packages.hpp"
#include "lab/node_programs.hpp"
#include "lab/remote/partitions.hpp"
#include "lab/supervisor.hpp"
#include "lab/wiring.hpp"
#include "system/files.hpp"
#include "system/netlink.hpp"
#include "system/privilege.hpp"
#include "system/user_ids.hpp"
#include "topology/convergence.hpp"
#include "topology/machines.hpp"
#include "topology/scaled_timers.hpp"

namespace vnet {
namespace {

std::vector<Topology::End> caller_ends(const Topology& topology) {
  std::vector<Topology::End> ends;
  for (const Topology::Link& link : topology.links) {
    for (const Topology::End& end : link.ends) {
      if (topology.nodes[end.node].is_caller) ends.push_back(end);
    }
  }
  return ends;
}

void check_machine(const Topology::Machine& machine) {
  if (!can_build_networks())
    throw Error("tunnels between machines need root; {}",
                geteuid() == 0 ? "root lacks its privileges here, see `vnet doctor`"
                               : "use sudo, or with --ssh give the machine sudo = true");
  for (const Device& device : Netlink().devices()) {
    if (std::ranges::count(device.addresses, machine.address, &InterfaceAddress::address) == 0)
      continue;
    if (device.mtu >= machine.mtu) return;
    throw Error("{} has an MTU of {}; give the machine {} mtu = {}", device.name, device.mtu,
                machine.name, device.mtu);
  }
  throw Error("this is not the machine {}: no device here has its address, {}", machine.name,
              machine.address);
}

/// The supervisor holds each node's namespace, and a netlink socket in it.
void check_descriptor_limit(const Topology& topology) {
  constexpr std::size_t spare = 64;
  const auto is_here = [&](const Topology::Node& node) { return topology.is_here(node); };
  const auto nodes = static_cast<std::size_t>(std::ranges::count_if(topology.nodes, is_here));
  rlimit limit{};
  if (getrlimit(RLIMIT_NOFILE, &limit) != 0 || limit.rlim_max >= 2 * nodes + spare) return;
  throw Error(
      "a lab of {} needs at least {} open files, and the limit is {}; raise `ulimit -Hn`, as in "
      "/etc/security/limits.conf",
      counted(nodes, "node"), 2 * nodes + spare, limit.rlim_max);
}

void refuse_what_cannot_work(const Topology& topology) {
  if (topology.nodes.size() > LabLaunch::max_nodes ||
      topology.links.size() > LabLaunch::max_links) {
    throw Error("{} has {} and {}; the limits of a live lab are {} and {}", topology.file,
                counted(topology.nodes.size(), "node"), counted(topology.links.size(), "link"),
                LabLaunch::max_nodes, LabLaunch::max_links);
  }
  check_descriptor_limit(topology);
  require_programs_and_files(topology);
  if (topology.partition.machine) check_machine(topology.machines[*topology.partition.machine]);
  if (!caller_ends(topology).empty() && !can_build_networks()) {
    throw Error("{} links host 0, which is this machine's own network; that needs {}",
                topology.file,
                geteuid() == 0 ? "privileges that root lacks here, see `vnet doctor`" : "sudo");
  }
}

std::vector<std::string> what_the_machine_lacks(const Topology& topology) {
  std::vector<std::string> warnings;
  if (const auto packages = missing_packages(topology); !packages.empty())
    warnings.push_back(describe_missing_packages(packages));
  if (!can_build_networks() && adds_accounts(topology) && why_no_subordinate_ids())
    warnings.emplace_back("the lab's own accounts need subordinate ids; see `vnet doctor`");
  const auto lacks_shared = [&](const Topology::Node& node) {
    return node.is_container() && topology.is_here(node) && shared_folder_of(node).empty();
  };
  if (std::ranges::any_of(topology.nodes, lacks_shared))
    warnings.emplace_back("the folder shared cannot be made, so /shared ends with the lab");
  return warnings;
}

/// A start fails in many ways on a machine that is unfit, and few of their errors name the cause.
std::string with_failed_check(const Error& error) {
  for (const MachineCheck& check : check_machine_for_labs()) {
    if (check.required && check.problem)
      return fmt::format(
          "{}. This machine fails the check \"{}\"; `vnet doctor` says how to fix that",
          error.what(), check.name);
  }
  return error.what();
}

/// The kernel removes these along with their other ends, a moment after the supervisor has gone.
void await_caller_devices_gone(const LabDirectory& lab) {
  Topology topology;
  try {
    topology = lab.read_record().topology;
  } catch (const Error&) {
    return;  // the record comes first, so without one there are none to wait for
  }
  for (const Topology::End& end : caller_ends(topology)) {
    Netlink netlink;
    const auto is_there = [&] {
      const auto device = netlink.device(end.device);
      return device && device->mac == end.mac();
    };
    for (int tries = 0; tries < 400 && is_there(); ++tries) std::this_thread::sleep_for(5ms);
    // Somebody may be holding the other end's namespace open.
    const auto left = netlink.device(end.device);
    if (left && left->mac == end.mac() && left->alias == caller_device_mark(topology))
      netlink.delete_device(end.device);
  }
}

Duration time_for_shutdown_scripts(const LabDirectory& lab) {
  try {
    const auto has_script = [](const Topology::Node& node) {
      return !node.provisioning.shutdown.empty();
    };
    if (std::ranges::any_of(lab.read_record().topology.nodes, has_script))
      return NodeScripts::shutdown_timeout;
  } catch (const Error&) {
    return {};  // a lab must end whatever has become of its record
  }
  return {};
}

/// The caller holds the lock on all labs.
void end_and_remove(const LabDirectory& lab) {
  if (lab.is_from_later_version()) lab.read_record();  // throws the explanation
  if (const auto supervisor = lab.supervisor()) {
    if (supervisor->id() == 1)
      throw Error("this runs inside the lab {}; leave `vnet exec` first", lab.name());
    supervisor->signal(SIGTERM);
    if (!supervisor->wait_for_end(2s) && !supervisor->wait_for_end(time_for_shutdown_scripts(lab)))
      supervisor->signal(SIGKILL);
    // It lingers, harmlessly, for as long as a killed process of `vnet exec` is not reaped.
    if (!supervisor->wait_for_end(lab.has_supervisor() ? 30s : 3s) && lab.has_supervisor()) {
      throw Error("the lab {} does not end; its supervisor is process {}", lab.name(),
                  supervisor->id());
    }
  }
  await_caller_devices_gone(lab);
  lab.remove();
}

}  // namespace

/// The other machines come before the lock, since one of them may be this one.
void take_down(const LabDirectory& lab) {
  end_partitions(lab);
  take_down_here(lab);
}

void take_down_here(const LabDirectory& lab) {
  const Descriptor lock = LabDirectory::lock_all();
  end_and_remove(lab);
}

LabLaunch::LabLaunch(EventLoop& loop, const Topology& topology, const Progress& progress,
                     const LabKeys& keys)
    : loop_(loop), directory_(topology.name) {
  refuse_what_cannot_work(topology);
  loop.stop_on_signals();
  try {
    require_process_control();
    start(topology, progress, keys.empty() ? make_lab_keys(topology) : keys);
  } catch (const Error& error) {
    undo();
    // Another machine's error has been looked into there.
    if (lab_ && topology.partition.is_controller) throw;
    throw Error("{}", with_failed_check(error));
  } catch (...) {
    undo();
    throw;
  }
}

LabLaunch::~LabLaunch() { undo(); }

std::optional<std::string> LabLaunch::wait_until_ready(const Progress& progress) {
  warnings_ = lab_->run_startup(lab_->node_names(), progress);
  if (!lab_->topology().partition.is_controller) {
    for (std::string& warning : what_the_machine_lacks(lab_->topology()))
      warnings_.push_back(std::move(warning));
  }
  for (std::string& note : ScaledTimers(lab_->topology()).describe())
    warnings_.push_back(std::move(note));
  if (lab_->topology().partition.machine) return "they depend on the other machines";
  auto missing = wait_for_convergence(*lab_, progress);
  return missing ? missing : wait_for_irc(*lab_);
}

void LabLaunch::start(const Topology& topology, const Progress& progress, const LabKeys& keys) {
  if (!directory_.has_supervisor()) end_partitions(directory_);
  {
    const Descriptor lock = LabDirectory::lock_all();
    if (directory_.has_supervisor()) {
      throw Error(
          "a lab named {0} is running already; end it with `vnet down {0}`, or name this one with "
          "--lab",
          topology.name);
    }
    end_and_remove(directory_);
    for (const Topology::End& end : caller_ends(topology)) {
      if (Netlink().device(end.device))
        throw Error("{}: the device {} exists already", topology.file, end.device);
    }
    owns_directory_ = true;
    for (const Topology::Node& node : topology.nodes) {
      if (node.is_container() && topology.is_here(node)) make_shared_folder(node);
    }
    directory_.create(topology);
    store_lab_keys(directory_, keys);
    start_supervisor(lock.get());
    await_supervisor(progress);
  }
  await_supervisor(progress);
  lab_ = std::make_unique<RunningLab>(loop_, directory_);
  if (topology.partition.is_controller) start_partitions(*lab_, loop_, progress);
  for (std::size_t node = 0; node < topology.nodes.size(); ++node) {
    progress(fmt::format("{} of {} nodes answer", node, topology.nodes.size()));
    if (topology.is_here(topology.nodes[node])) lab_->wait_until_started(topology.nodes[node]);
  }
}

/// The supervisor takes the lock along, so that nobody finds the lab with a supervisor that has not
/// claimed it.
void LabLaunch::start_supervisor(int lock) {
  SocketPair ends;
  supervisor_socket_ = std::move(ends.near);
  const std::string room_for_titles(Topology::max_name + 16, ' ');
  const std::string program = own_executable();
  wait_for_child(in_child([&] {
    setsid();
    if (!can_build_networks()) become_root_in_user_namespace();
    checked(unshare(CLONE_NEWPID), "create a PID namespace");
    in_child([&] {
      redirect_output(directory_.supervisor_log());
      dup2(ends.far.get(), STDIN_FILENO);
      // The lab must not hold on to its starter's pipes or working directory.
      close_range(STDERR_FILENO + 1, ~0U, CLOSE_RANGE_CLOEXEC);
      fcntl(lock, F_SETFD, 0);
      checked(chdir("/"), "leave the working directory");
      setenv("VNET_RUNTIME_DIR", directory_.runtime().c_str(), 1);
      setenv("LD_BIND_NOW", "1", 1);  // once for all the nodes that it forks
      execute({program, supervisor_command_name, directory_.name(), std::to_string(lock),
               room_for_titles});
    });
  }));
}

void LabLaunch::await_supervisor(const Progress& progress) {
  while (true) {
    if (!loop_.wait_readable(supervisor_socket_.get(), never)) throw Interrupted{};
    std::string line;
    for (char byte = 0; byte != '\n'; line += byte) {
      if (read(supervisor_socket_.get(), &byte, 1) != 1)
        throw Error("the lab was ended while it started");
    }
    line.pop_back();
    if (line.empty()) return;
    if (line.front() != progress_mark) throw Error("{}", trim(line));
    progress(line.substr(1));
  }
}

void LabLaunch::keep() {
  if (send(supervisor_socket_.get(), "k", 1, MSG_NOSIGNAL) != 1)
    throw Error("the lab was ended while it started");
  owns_directory_ = false;
}

void LabLaunch::undo() noexcept {
  try {
    if (!std::exchange(owns_directory_, false)) return;
    // For a large lab this takes seconds.
    if (loop_.stopped()) std::fputs("vnet: interrupted; taking the lab down\n", stderr);
    if (lab_ && directory_.partition().owner == lab_->topology().partition.owner)
      end_partitions(directory_);
    const Descriptor lock = LabDirectory::lock_all();
    // If our supervisor has hung up, a lab that runs under this name is somebody else's new one.
    std::array<char, 4096> unread{};
    ssize_t size = 0;
    do {
      size = recv(supervisor_socket_.get(), unread.data(), unread.size(), MSG_DONTWAIT);
    } while (size > 0);
    const bool is_connected = size < 0;
    if (is_connected || !directory_.has_supervisor()) end_and_remove(directory_);
  } catch (const std::exception& error) {
    std::fprintf(stderr, "vnet: %s\n", printable(error.what()).c_str());
  }
}

}  // namespace vnet
