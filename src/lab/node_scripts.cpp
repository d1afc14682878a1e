#include "lab/node_scripts.hpp"

#include <csignal>

#include <fcntl.h>

#include "lab/node_environment.hpp"
#include "lab/node_startup.hpp"
#include "system/files.hpp"

namespace vnet {

NodeScripts::NodeScripts(EventLoop& loop, const LabDirectory& lab, const Topology& topology,
                         const Wiring& wiring, NodeRoots& roots)
    : loop_(loop),
      lab_(lab),
      topology_(topology),
      wiring_(wiring),
      roots_(roots),
      log_timer_(loop.timer()) {}

void NodeScripts::note_start(std::size_t node) {
  // Only a container runs its startup again, and nobody waits for an earlier one.
  if (const auto startup = startups_.find(node); startup != startups_.end())
    running_.erase(startup->second);
  log_offsets_[node] = size_of_log(lab_, topology_.nodes[node].name);
}

void NodeScripts::apply_sysctls(std::size_t node) const {
  for (const std::string& assignment : topology_.nodes[node].provisioning.sysctls) {
    try {
      const Sysctl setting = Arguments::require("sysctl", Sysctl::parse(assignment));
      wiring_.namespace_of(node).inside([&] { set_net_sysctl(setting.path, setting.value); });
    } catch (const Error& error) {
      warn(node, fmt::format("sysctl {}: {}", assignment, error.what()));
    }
  }
}

void NodeScripts::warn(std::size_t node, std::string_view text) const {
  const std::filesystem::path log = lab_.node_log(topology_.nodes[node].name);
  try {
    write_all(open_file(log, O_WRONLY | O_CREAT | O_APPEND).get(), warning_line(text),
              log.string());
  } catch (const Error&) {
    return;  // there is no room, and the lab must go on
  }
}

/// The servers that a script has left running write to the log for as long as they live.
void NodeScripts::trim_logs() {
  constexpr std::uintmax_t largest_log = 8 << 20;
  for (const auto& [node, script] : startups_) {
    const std::string& name = topology_.nodes[node].name;
    if (size_of_log(lab_, name) <= largest_log) continue;
    if (truncate(lab_.node_log(name).c_str(), 0) == 0)
      warn(node, "the log was full, and starts anew");
  }
  log_timer_->set(EventLoop::now() + 1s, [this] { trim_logs(); });
}

pid_t NodeScripts::launch(std::size_t node, const std::vector<std::string>& command,
                          const std::filesystem::path& output) {
  const pid_t child = launch_on_node(lab_, topology_.nodes[node], wiring_.namespace_of(node),
                                     roots_.handles_of(node), command, output);
  running_.insert(child);
  return child;
}

StartupReply NodeScripts::run_startup(std::size_t node) {
  const Topology::Node& own = topology_.nodes[node];
  const std::vector<std::string> command = script_command(own, ScriptPhase::startup);
  if (!command.empty() && !startups_.contains(node)) {
    startups_[node] = launch(node, command, lab_.node_log(own.name));
    log_timer_->set(EventLoop::now() + 1s, [this] { trim_logs(); });
  }
  return {.is_done = command.empty() || !running_.contains(startups_[node]),
          .warnings = warnings_in_log(read_ends_of(lab_.node_log(own.name), log_offsets_[node]))};
}

void NodeScripts::start_container(std::size_t node) {
  wiring_.set_forwarding(node, topology_.nodes[node].forwards);
  apply_sysctls(node);
  roots_.start_container(node);
  startups_.erase(node);
}

void NodeScripts::await(pid_t child, Duration timeout) {
  loop_.run_until([&] { return !running_.contains(child); }, EventLoop::now() + timeout);
}

void NodeScripts::end_container(std::size_t node, int signal) {
  const auto has_ended = [&] { return roots_.container_of(node) == nullptr; };
  for (; !has_ended() && !loop_.stopped(); signal = SIGKILL) {
    kill(roots_.container_of(node)->first_process(), signal);
    if (loop_.run_until(has_ended, EventLoop::now() + 3s) || signal != SIGKILL) continue;
    // The kernel waits until each `vnet exec` has seen the end of its program.
    throw Error("{} does not end; resume or end the `vnet exec` that is suspended there",
                topology_.nodes[node].name);
  }
}

void NodeScripts::stop_container(std::size_t node, int signal) {
  const Topology::Node& own = topology_.nodes[node];
  if (roots_.container_of(node) == nullptr) return;
  const std::vector<std::string> shutdown = script_command(own, ScriptPhase::shutdown);
  if (signal != SIGKILL && !shutdown.empty())
    await(launch(node, shutdown, lab_.node_log(own.name)), shutdown_timeout);
  end_container(node, signal);
  wiring_.set_forwarding(node, false);
  if (!loop_.stopped()) reset_network(node);
}

/// In a container again, since the node may have changed the script and the programs that it runs.
void NodeScripts::reset_network(std::size_t node) {
  std::vector<std::string> command{fmt::format("{}/reset-network", node_scripts_folder)};
  for (const Topology::Link& link : topology_.links) {
    for (const Topology::End& end : link.ends) {
      if (end.node == node && !end.address) command.push_back(end.device);
    }
  }
  roots_.start_container(node);
  try {
    await(launch(node, command, "/dev/null"), 5s);
  } catch (const Error& error) {
    warn(node, error.what());
  }
  end_container(node, SIGKILL);
}

void NodeScripts::shut_down_containers() {
  std::vector<ProcessHandle> scripts;
  for (std::size_t node = 0; node < topology_.nodes.size(); ++node) {
    const Topology::Node& own = topology_.nodes[node];
    const std::vector<std::string> command = script_command(own, ScriptPhase::shutdown);
    if (command.empty() || roots_.container_of(node) == nullptr) continue;
    try {
      scripts.push_back(ProcessHandle::of_child(launch(node, command, lab_.node_log(own.name))));
    } catch (const Error&) {
      continue;  // the lab ends anyway
    }
  }
  const TimePoint deadline = EventLoop::now() + shutdown_timeout;
  for (const ProcessHandle& script : scripts)
    script.wait_for_end(std::max<Duration>(deadline - EventLoop::now(), {}));
}

}  // namespace vnet
