#pragma once

#include <cstdint>
#include <map>
#include <vector>

#include "io/event_loop.hpp"
#include "lab/rootfs/node_roots.hpp"
#include "lab/startup_scripts.hpp"
#include "lab/supervisor_messages.hpp"

namespace vnet {

/// The supervisor's part in what a lab file or a Kathara folder gives its nodes to do: kernel
/// settings, scripts, and the start and stop of containers.
class NodeScripts {
 public:
  /// For a container's `shutdown`.
  static constexpr Duration shutdown_timeout = 10s;

  NodeScripts(EventLoop& loop, const LabDirectory& lab, const Topology& topology,
              const Wiring& wiring, NodeRoots& roots);

  /// Warnings about the node count from here on.
  void note_start(std::size_t node);
  /// Those of its file. One that the kernel refuses gets a warning.
  void apply_sysctls(std::size_t node) const;
  void warn(std::size_t node, std::string_view text) const;
  /// Begins the node's `startup`, unless it has begun, and says how far that is.
  StartupReply run_startup(std::size_t node);

  void start_container(std::size_t node);
  /// Waits for its end, and takes away what its scripts have set up. With SIGKILL it gets no
  /// `shutdown`.
  void stop_container(std::size_t node, int signal);
  /// At the end of the lab, when the event loop has stopped.
  void shut_down_containers();

  /// For any child that has ended.
  void note_end(pid_t child) { running_.erase(child); }

 private:
  pid_t launch(std::size_t node, const std::vector<std::string>& command,
               const std::filesystem::path& output);
  void await(pid_t child, Duration timeout);
  void end_container(std::size_t node, int signal);
  void reset_network(std::size_t node);
  void trim_logs();

  EventLoop& loop_;
  const LabDirectory& lab_;
  const Topology& topology_;
  const Wiring& wiring_;
  NodeRoots& roots_;
  std::unique_ptr<EventLoop::Timer> log_timer_;
  std::set<pid_t> running_;
  // Both by node.
  std::map<std::size_t, pid_t> startups_;
  std::map<std::size_t, std::uintmax_t> log_offsets_;
};

}  // namespace vnet
