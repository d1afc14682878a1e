#include "lab/node_programs.hpp"

#include <algorithm>
#include <csignal>
#include <cstdio>
#include <thread>

#include <sys/signalfd.h>
#include <sys/wait.h>

#include "control/wire.hpp"
#include "io/control_socket.hpp"
#include "lab/installed_files.hpp"
#include "lab/irc_programs.hpp"
#include "lab/lab_keys.hpp"
#include "lab/node_environment.hpp"
#include "lab/node_startup.hpp"
#include "lab/rootfs/file_copy.hpp"
#include "system/files.hpp"

namespace vnet {
namespace {

Descriptor signals_from_children() {
  sigset_t ended;
  sigemptyset(&ended);
  sigaddset(&ended, SIGCHLD);
  sigprocmask(SIG_BLOCK, &ended, nullptr);
  return Descriptor(checked(signalfd(-1, &ended, SFD_CLOEXEC | SFD_NONBLOCK), "watch the nodes"));
}

}  // namespace

void require_files_of(const Topology& topology, const Topology::Node& node) {
  try {
    list_node_files(node);
    if (node.is_container()) shared_folder_of(node);
  } catch (const Error& error) {
    throw Error("{}:{}: {}", topology.file, node.line, error.what());
  }
}

void require_programs_and_files(const Topology& topology) {
  for (const Topology::Node& node : topology.nodes) {
    if (!topology.is_here(node)) continue;
    require_files_of(topology, node);
    try {
      if (!node.program.empty())
        checked(access(node.program.c_str(), X_OK), "run {}", node.program);
      if (FrrStart::starts(node)) {
        FrrStart::check(node);
      } else if (const RoutingDaemon* daemon = node.daemon()) {
        daemon_path(daemon->command.front(), daemon->package);
      }
      if (node.irc) course_program("srouted");
      if (node.irc) course_program("sircd");
    } catch (const Error& error) {
      throw Error("{}:{}: {}", topology.file, node.line, error.what());
    }
  }
}

NodePrograms::NodePrograms(EventLoop& loop, const LabDirectory& lab, const Topology& topology,
                           const Wiring& wiring, NodeRoots& roots, NodeRunner run_node)
    : loop_(loop),
      lab_(lab),
      topology_(topology),
      wiring_(wiring),
      roots_(roots),
      scripts_(loop, lab, topology, wiring, roots),
      run_node_(std::move(run_node)),
      timers_(topology),
      children_(topology.nodes.size()),
      irc_children_(topology.nodes.size()),
      frr_starts_(topology.nodes.size()),
      child_signals_(signals_from_children()),
      watch_(loop.watch(child_signals_.get())) {
  reap();
}

void NodePrograms::reap() {
  watch_->when_readable([this] { reap(); });
  signalfd_siginfo ignored{};
  while (read(child_signals_.get(), &ignored, sizeof ignored) > 0) {
  }
  int status = 0;
  for (pid_t ended = 0; (ended = waitpid(-1, &status, WNOHANG)) > 0;) {
    for (std::vector<pid_t>& children : children_) std::erase(children, ended);
    for (std::vector<pid_t>& children : irc_children_) std::erase(children, ended);
    roots_.note_end(ended);
    scripts_.note_end(ended);
    if (const auto entry = launched_.extract(ended)) note_end(entry.mapped(), status);
  }
  if (on_end_) on_end_();
}

void NodePrograms::note_end(const Launched& launched, int wait_status) {
  const Topology::Node& node = topology_.nodes[launched.node];
  FrrStart* frr = frr_starts_[launched.node].get();
  if (frr != nullptr && launched.is_tool) return frr->tool_ended(exit_status_of(wait_status));
  const std::string cause =
      describe_program_end(lab_, node, launched.program, wait_status, launched.log_offset);
  if (frr != nullptr && !FrrStart::is_configured(lab_.node_folder(node.name)))
    return frr->daemon_ended(cause);
  record_start_failure(lab_, node.name, cause);
  if (frr != nullptr) frr->abandon();
}

bool NodePrograms::is_running(std::size_t node) const {
  const Topology::Node& own = topology_.nodes[node];
  if (own.is_container()) return roots_.container_of(node) != nullptr;
  if (FrrStart::starts(own)) return frr_starts_[node] && !frr_starts_[node]->is_abandoned();
  return own.is_host() || !children_[node].empty();
}

void NodePrograms::start(std::size_t node, const std::vector<LinkState>& links) {
  const Topology::Node& own = topology_.nodes[node];
  scripts_.note_start(node);
  if (own.is_container()) {
    if (!is_running(node)) scripts_.start_container(node);
  } else if (own.is_host()) {
    scripts_.apply_sysctls(node);
  } else if (!is_running(node)) {
    start_router(node, links);
  }
  if (!own.irc || irc_children_[node].size() == 2) return;
  end(irc_children_[node], SIGKILL);
  for (const auto& command : prepare_irc(lab_, topology_, node))
    irc_children_[node].push_back(launch(node, command));
}

void NodePrograms::open_start_gate(const Wiring::Progress& progress) {
  // One node that hangs must not hold up the report of its failure.
  constexpr Duration longest_lull = 10s;
  const auto is_forked = [&](const auto& child) {
    const Topology::Node& node = topology_.nodes[child.second.node];
    return node.runs_vnet() && node.program.empty();
  };
  std::size_t arrived = 0;
  for (TimePoint deadline = EventLoop::now() + longest_lull;
       EventLoop::now() < deadline && !loop_.stopped();) {
    const auto started = static_cast<std::size_t>(std::ranges::count_if(launched_, is_forked));
    if (arrived >= started) break;
    progress(fmt::format("{} of {} nodes listen", arrived, started));
    if (!loop_.wait_readable(gate_.arrivals(), EventLoop::now() + 50ms)) continue;
    arrived = gate_.count_arrivals();
    deadline = EventLoop::now() + longest_lull;
  }
  gate_.open();
}

void NodePrograms::start_router(std::size_t node, const std::vector<LinkState>& links) {
  const Topology::Node& router = topology_.nodes[node];
  forget_start_failure(lab_, router.name);
  if (!router.program.empty()) {
    // In a file, since options may hold keys and `ps` shows arguments.
    const std::string options = lab_.node_folder(router.name) / "options.json";
    write_file(options, control::encode_request({"node", settings_of(node, links).to_options()}));
    return launch_daemon(node, {router.program, lab_node_command_name, options});
  }
  if (router.runs_vnet()) return start_vnet(node, settings_of(node, links));
  stop(node, SIGKILL);  // what is left of it
  wiring_.set_forwarding(node, true);
  DaemonConfig config = install_daemon_config(roots_.root_of(node), topology_, node);
  // A lab's devices are otherwise without IPv6, which would chatter on every link.
  if (config_uses_ipv6(config.text)) {
    wiring_.namespace_of(node).inside([] {
      set_net_sysctl_if_present("ipv6/conf/all/forwarding", "1");
      set_net_sysctl_if_present("ipv6/conf/all/disable_ipv6", "0");
    });
  }
  scripts_.apply_sysctls(node);
  if (FrrStart::starts(router)) return start_frr(node, std::move(config));
  const RoutingDaemon& daemon = *router.daemon();
  write_file(lab_.node_folder(router.name) / daemon.config_file, config.text);
  std::vector<std::string> command = daemon.command;
  command.front() = daemon_path(command.front(), daemon.package);
  launch_daemon(node, command);
}

NodeSettings NodePrograms::settings_of(std::size_t node,
                                       const std::vector<LinkState>& links) const {
  const Topology::Node& own = topology_.nodes[node];
  NodeSettings settings = own.settings;
  settings.set(&NodeConfig::name, own.name)
      .set(&ProcessConfig::uses_tun, true)
      .set(&ProcessConfig::socket, lab_.node_socket(own.name))
      .set(&ProcessConfig::log_file, lab_.node_log(own.name));
  timers_.apply_to(settings);
  if (topology_.offload) settings.set(&ProcessConfig::offload, true);
  add_key_settings(lab_, own, settings);
  for (std::size_t link = 0; link < links.size(); ++link) {
    const Topology::End* end = topology_.links[link].end_at(node);
    if (end == nullptr) continue;
    const PortImpairment port =
        port_impairment(topology_, topology_.links[link], links[link], node);
    settings.set(&ProcessConfig::interfaces, {end->device, end->address});
    settings.set(&NodeConfig::impairments, {end->device, port});
  }
  for (const StaticRoute& route : own.routes) settings.set(&NodeConfig::routes, route);
  return settings;
}

/// A fork without exec: loading the program again would double a node's start-up time, and the
/// relocated libraries could not be shared.
void NodePrograms::start_vnet(std::size_t node, const NodeSettings& settings) {
  const std::string& name = topology_.nodes[node].name;
  const std::uintmax_t log_offset = size_of_log(lab_, name);
  const pid_t child = checked(fork(), "start {}", name);
  if (child != 0) return adopt(child, {node, "vnet node", log_offset});
  try {
    redirect_output(lab_.node_log(name));
    wiring_.namespace_of(node).enter();
    gate_.close_other_descriptors();
    set_process_title({"vnet", "node", "--name", name, "(lab " + lab_.name() + ")"});
    EventLoop own_loop;
    _exit(static_cast<int>(run_node_(own_loop, settings, [this] { gate_.wait(); })));
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
  }
  _exit(static_cast<int>(ExitStatus::bad_usage));
}

void NodePrograms::start_frr(std::size_t node, DaemonConfig config) {
  FrrStart::Callbacks callbacks{
      .launch_daemon = std::bind_front(&NodePrograms::launch_daemon, this, node),
      .launch_tool =
          [this, node](const FrrStart::CommandLine& command, const std::filesystem::path& output) {
            adopt(launch(node, command, output), {.node = node, .is_tool = true});
          },
      .kill_all = std::bind_front(&NodePrograms::kill_router_now, this, node),
      .fail = std::bind_front(&NodePrograms::fail_frr, this, node),
      .warn = std::bind_front(&NodeScripts::warn, &scripts_, node)};
  const Topology::Node& own = topology_.nodes[node];
  FrrDaemonsFile daemons(
      text_of_regular_file(roots_.root_of(node).path_of("/etc/frr/daemons")).value_or(""));
  frr_starts_[node] =
      std::make_unique<FrrStart>(loop_, lab_.node_folder(own.name), own, std::move(config),
                                 std::move(daemons), std::move(callbacks));
}

/// For callbacks, which cannot wait. True if nothing was left to kill.
bool NodePrograms::kill_router_now(std::size_t node) {
  for (const pid_t child : children_[node]) {
    launched_.erase(child);
    kill(child, SIGKILL);
  }
  return children_[node].empty();
}

/// It must not route on half a configuration.
void NodePrograms::fail_frr(std::size_t node, const std::string& cause) {
  record_start_failure(lab_, topology_.nodes[node].name, cause);
  frr_starts_[node]->abandon();
  kill_router_now(node);
  wiring_.set_forwarding(node, false);
}

void NodePrograms::adopt(pid_t child, Launched launched) {
  children_[launched.node].push_back(child);
  launched_[child] = std::move(launched);
}

void NodePrograms::launch_daemon(std::size_t node, const std::vector<std::string>& command) {
  const std::uintmax_t log_offset = size_of_log(lab_, topology_.nodes[node].name);
  adopt(launch(node, command), {node, std::filesystem::path(command[0]).filename(), log_offset});
}

pid_t NodePrograms::launch(std::size_t node, const std::vector<std::string>& command,
                           const std::filesystem::path& output) {
  const Topology::Node& own = topology_.nodes[node];
  return launch_on_node(lab_, own, wiring_.namespace_of(node), roots_.handles_of(node), command,
                        output.empty() ? lab_.node_log(own.name) : output);
}

/// The last to start goes first, so that ripd can still take its routes back through zebra.
void NodePrograms::end(std::vector<pid_t>& children, int signal) {
  while (!children.empty() && !loop_.stopped()) {
    const pid_t child = children.back();
    const auto has_ended = [&] { return children.empty() || children.back() != child; };
    kill(child, signal);
    if (!loop_.run_until(has_ended, EventLoop::now() + 3s)) signal = SIGKILL;
  }
}

void NodePrograms::stop(std::size_t node, int signal) {
  if (topology_.nodes[node].is_container()) return scripts_.stop_container(node, signal);
  frr_starts_[node].reset();
  for (const pid_t child : children_[node]) launched_.erase(child);
  end(irc_children_[node], signal);
  end(children_[node], signal);
  // A router that has stopped forwards nothing, whatever routes its daemon left in the kernel.
  if (!topology_.nodes[node].runs_vnet()) wiring_.set_forwarding(node, false);
}

void NodePrograms::end_all() {
  scripts_.shut_down_containers();
  for (const std::vector<pid_t>& children : children_) {
    for (const pid_t child : children) kill(child, SIGKILL);
  }
  // Process -1 is the lab and nothing else only for the first process of its namespace.
  if (getpid() != 1) return;
  kill(-1, SIGHUP);
  kill(-1, SIGTERM);
  for (const TimePoint deadline = EventLoop::now() + 1s;
       kill(-1, 0) == 0 && EventLoop::now() < deadline;) {
    if (waitpid(-1, nullptr, WNOHANG) <= 0) std::this_thread::sleep_for(1ms);
  }
}

}  // namespace vnet
