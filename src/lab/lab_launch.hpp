#pragma once

// A live lab: a network namespace for each node, veth pairs and bridges for links, and processes.
//
// `vnet up` writes the lab's record and starts a supervisor, which builds the network, starts the
// nodes' programs, and holds all of it. Every later command is a short process that finds the
// lab's folder, and asks the supervisor or a node over a Unix socket there.
//
// A lab is starting until its supervisor has built it, and then running. It is dead if the folder
// is left without a supervisor. Nothing else can be left, since the kernel ends the processes and
// removes the devices along with the supervisor.
//
// In a command's process:
//   lab_launch        brings a lab up and takes it down; lab_keys makes its onion keys
//   lab_directory     the folder, with the record and the supervisor's lock
//   running_lab       the `Lab` interface, by requests to the supervisor and the nodes
//   startup_wait      has the nodes' startup run, in order, and collects its warnings
//   node_environment  what a program on a node sees; x_display lets it reach the user's display
//   machine_checks    what `vnet doctor` tries; remedies says how to cure each failure
//   remote/           each machine's partition of a lab, driven through ssh
//   named_network     makeVNet's named namespaces, which have no supervisor
// In the supervisor:
//   supervisor        serves requests, and makes one change at a time
//   wiring            namespaces, links and their faults
//   node_programs     starts and ends the nodes; node_startup says why one did not start
//   node_scripts      runs their startup and shutdown, and starts and stops containers
//   rootfs/           gives each node files of its own
//   daemons/          starts and configures BIRD and FRR; irc_programs does so for IRC
//   kernel/           answers for the nodes that use the kernel's stack

#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "lab/lab_keys.hpp"
#include "lab/running_lab.hpp"

namespace vnet {

/// A lab that this process has brought up. Unless it is kept, it goes with this object, and with
/// this process however that ends.
class LabLaunch {
 public:
  /// Each node is a process, with its namespace and buffers.
  static constexpr std::size_t max_nodes = 1024;
  static constexpr std::size_t max_links = 4096;

  /// Told what is going on, again and again.
  using Progress = std::function<void(const std::string&)>;

  /// Returns when every node answers. Without keys, it makes new ones.
  LabLaunch(EventLoop& loop, const Topology& topology, const Progress& progress,
            const LabKeys& keys = {});
  ~LabLaunch();
  LabLaunch(const LabLaunch&) = delete;
  LabLaunch& operator=(const LabLaunch&) = delete;

  RunningLab& lab() { return *lab_; }
  /// Runs the nodes' `startup`, and waits for that, for the routes and for the IRC network. Returns
  /// what is missing, if the last two do not come.
  std::optional<std::string> wait_until_ready(const Progress& progress);
  /// What went wrong in that without stopping the lab, such as a line of a script.
  const std::vector<std::string>& warnings() const { return warnings_; }
  void keep();

 private:
  void start(const Topology& topology, const Progress& progress, const LabKeys& keys);
  void start_supervisor(int lock);
  void await_supervisor(const Progress& progress);
  void undo() noexcept;

  EventLoop& loop_;
  LabDirectory directory_;
  bool owns_directory_ = false;
  Descriptor supervisor_socket_;
  std::unique_ptr<RunningLab> lab_;
  std::vector<std::string> warnings_;
};

/// Ends a lab and removes what is left of it, in whatever state it is.
void take_down(const LabDirectory& lab);
/// The same for this machine alone, whatever runs on others.
void take_down_here(const LabDirectory& lab);

}  // namespace vnet
