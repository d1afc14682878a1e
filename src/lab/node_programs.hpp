#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "io/event_loop.hpp"
#include "lab/daemons/frr_start.hpp"
#include "lab/lab_directory.hpp"
#include "lab/node_runner.hpp"
#include "lab/node_scripts.hpp"
#include "lab/start_gate.hpp"
#include "lab/wiring.hpp"
#include "topology/scaled_timers.hpp"

namespace vnet {

/// Throws if its `files` cannot be laid over it.
void require_files_of(const Topology& topology, const Topology::Node& node);
/// Also throws if a node's program or daemon cannot run, and names the package that is missing.
void require_programs_and_files(const Topology& topology);

/// The supervisor's children: for each node, `vnet node` or its routing daemons, and any IRC
/// programs.
class NodePrograms {
 public:
  NodePrograms(EventLoop& loop, const LabDirectory& lab, const Topology& topology,
               const Wiring& wiring, NodeRoots& roots, NodeRunner run_node);

  /// A host has no program, and always runs.
  bool is_running(std::size_t node) const;
  void start(std::size_t node, const std::vector<LinkState>& links);
  /// Waits until the vnet nodes that have been started all listen, and lets them speak.
  void open_start_gate(const Wiring::Progress& progress);
  /// Waits for its end. What does not heed the signal is killed.
  void stop(std::size_t node, int signal);
  /// Ends every process in the lab. Those of `vnet exec` get a moment to finish their files.
  void end_all();
  NodeScripts& scripts() { return scripts_; }
  /// The listener is called whenever children of the supervisor have ended.
  void on_end(EventLoop::Callback listener) { on_end_ = std::move(listener); }

 private:
  /// A child that is part of a node's router.
  struct Launched {
    std::size_t node;
    std::string program;
    /// Where its output begins in the node's log.
    std::uintmax_t log_offset = 0;
    /// A tool is meant to end.
    bool is_tool = false;
  };

  NodeSettings settings_of(std::size_t node, const std::vector<LinkState>& links) const;
  void start_vnet(std::size_t node, const NodeSettings& settings);
  void start_router(std::size_t node, const std::vector<LinkState>& links);
  void start_frr(std::size_t node, DaemonConfig config);
  void launch_daemon(std::size_t node, const std::vector<std::string>& command);
  /// Its output goes to the node's log, unless another file is given.
  pid_t launch(std::size_t node, const std::vector<std::string>& command,
               const std::filesystem::path& output = {});
  void adopt(pid_t child, Launched launched);
  bool kill_router_now(std::size_t node);
  void fail_frr(std::size_t node, const std::string& cause);
  void note_end(const Launched& launched, int wait_status);
  void end(std::vector<pid_t>& children, int signal);
  void reap();

  EventLoop& loop_;
  const LabDirectory& lab_;
  const Topology& topology_;
  const Wiring& wiring_;
  NodeRoots& roots_;
  NodeScripts scripts_;
  NodeRunner run_node_;
  ScaledTimers timers_;
  StartGate gate_;
  // All three by node.
  std::vector<std::vector<pid_t>> children_;
  std::vector<std::vector<pid_t>> irc_children_;
  std::vector<std::unique_ptr<FrrStart>> frr_starts_;
  /// Those that have not been told to end.
  std::map<pid_t, Launched> launched_;
  EventLoop::Callback on_end_;
  Descriptor child_signals_;
  std::unique_ptr<EventLoop::Watch> watch_;
};

}  // namespace vnet
