#include "lab/running_lab.hpp"

#include <cstdlib>

#include "capture/live_wiretap.hpp"
#include "control/wire.hpp"
#include "io/control_client.hpp"
#include "io/control_socket.hpp"
#include "io/log.hpp"
#include "lab/log_reader.hpp"
#include "lab/remote/remote_messages.hpp"
#include "system/namespaces.hpp"
#include "system/net_namespace.hpp"
#include "system/privilege.hpp"

namespace vnet {
namespace {

Error not_running(const LabDirectory& lab) {
  return Error("the lab {} has ended, or is still starting; `vnet ls` says which", lab.name());
}

template <typename R>
typename R::Reply ask_supervisor_of(const RemoteMachine& machine, EventLoop& loop,
                                    const R& request) {
  ExchangeOf<R> exchange(request);
  const RelayToSupervisorRequest relay{control::encode_request(to_wire(request))};
  machine.transact(loop, to_wire(relay), exchange);
  return exchange.take_reply();
}

}  // namespace

RunningLab::RunningLab(EventLoop& loop, LabDirectory directory)
    : loop_(loop), directory_(std::move(directory)), record_(directory_.read_record()) {}

std::vector<std::string> RunningLab::node_names() {
  std::vector<std::string> names;
  for (const Topology::Node& node : topology().nodes) {
    if (topology().is_manageable(node)) names.push_back(node.name);
  }
  return names;
}

std::optional<RemoteMachine> RunningLab::machine_of(std::string_view node) const {
  const Topology::Node& own = topology().node(node);
  if (topology().is_here(own)) return std::nullopt;
  if (!topology().is_manageable(own))
    throw Error("{} runs on the machine {}; give the command there, or start the lab with --ssh",
                own.name, topology().machines[own.machine].name);
  return RemoteMachine(directory_, topology(), own.machine);
}

void RunningLab::transact(const std::string& name, Exchange& exchange) {
  const std::string& node = topology().node(name).name;
  const WireRequest request = exchange.wire_request();
  if (const auto machine = machine_of(node)) {
    const RelayToNodeRequest relay{node, control::encode_request(request)};
    return machine->transact(loop_, to_wire(relay), exchange, timeout_);
  }
  Descriptor socket = control::connect(directory_.node_socket(node));
  if (!socket && !directory_.has_supervisor()) throw not_running(directory_);
  if (!socket) throw Error("{0} is not running; `vnet start {0}` starts it", node);
  transact_over(loop_, std::move(socket), node, request, exchange, timeout_);
}

Descriptor RunningLab::connect_to_supervisor() const {
  Descriptor socket = control::connect(directory_.supervisor_socket());
  if (!socket) throw not_running(directory_);
  return socket;
}

template <typename R>
typename R::Reply RunningLab::ask_supervisor_about(std::string_view node) {
  const R request{{std::string(node)}};
  if (const auto machine = machine_of(node)) return ask_supervisor_of(*machine, loop_, request);
  return ask_supervisor(request);
}

std::set<std::size_t> RunningLab::controlled_machines_of(std::size_t link) const {
  return topology().partition.is_controller ? topology().machines_of(topology().links[link])
                                            : std::set<std::size_t>();
}

/// Only the machine of an end can see whether a program has changed its device.
LinkState RunningLab::link_state(std::size_t link) {
  const LinkStateRequest request{link};
  LinkState state = ask_supervisor(request).parse(topology());
  std::vector<LinkState> seen;
  for (const std::size_t machine : controlled_machines_of(link)) {
    try {
      if (silent_machines_.contains(machine)) return state;
      const RemoteMachine remote(directory_, topology(), machine);
      seen.push_back(ask_supervisor_of(remote, loop_, request).parse(topology()));
    } catch (const Error&) {
      silent_machines_.insert(machine);
      return state;
    }
  }
  if (seen.empty()) return state;
  state.mtu = std::ranges::min(seen, {}, &LinkState::mtu).mtu;
  state.down.clear();
  for (LinkState& part : seen) state.down.merge(part.down);
  return state;
}

void RunningLab::set_link_state(std::size_t link, const LinkState& state) {
  change_link(link, LinkChange::between(link_state(link), state));
}

/// If it fails halfway, the machines are set back, so that the ends agree.
LinkState RunningLab::change_link(std::size_t link, const LinkChange& change) {
  const LinkState before = link_state(link);
  const LinkState after = change.applied_to(topology().links[link], before);
  const auto request = [&](const LinkChange& wanted, const LinkState& state) {
    return SetLinkRequest{link, wanted, LinkStateText::of(topology(), state)};
  };
  const auto on_machine = [&](EventLoop& loop, std::size_t index, const SetLinkRequest& order) {
    ask_supervisor_of(RemoteMachine(directory_, topology(), index), loop, order);
  };
  const std::set<std::size_t> machines = controlled_machines_of(link);
  auto next = machines.begin();
  try {
    while (next != machines.end()) on_machine(loop_, *next++, request(change, after));
    const SetLinkReply reply = ask_supervisor(request(change, after));
    return reply.state && machines.empty() ? reply.state->parse(topology()) : after;
  } catch (...) {
    for (auto machine = machines.begin(); machine != next; ++machine) {
      EventLoop unstopped;
      unstopped.leave_signals_alone();
      try {
        on_machine(unstopped, *machine, request(LinkChange::between(after, before), before));
      } catch (const Error&) {
        continue;  // the first error says more
      }
    }
    throw;
  }
}

std::pair<std::vector<LinkState>, std::vector<bool>> RunningLab::overview() {
  OverviewReply reply = ask_supervisor(OverviewRequest{});
  std::vector<LinkState> links;
  for (const Topology::Link& link : topology().links) links.push_back(LinkState::initial(link));
  for (const ChangedLink& changed : reply.links)
    links.at(changed.link) = changed.state.parse(topology());
  std::vector<bool> running = std::move(reply.running);
  running.resize(topology().nodes.size());
  for (std::size_t node = 0; node < running.size(); ++node)
    running[node] = running[node] || !topology().is_here(topology().nodes[node]);
  return {std::move(links), std::move(running)};
}

bool RunningLab::is_running(std::string_view name) {
  return ask_supervisor_about<NodeProcessRequest>(name).is_running;
}

void RunningLab::start(std::string_view name) {
  if (const auto machine = machine_of(name)) {
    machine->ask(loop_, StartNodeRequest{{std::string(name)}}, 2min);
    return;
  }
  ask_supervisor_about<StartNodeRequest>(name);
  wait_until_started(topology().node(name));
}

StartupReply RunningLab::ask_about_startup(std::string_view node) {
  return ask_supervisor_about<StartupRequest>(node);
}

void RunningLab::stop(std::string_view name) { ask_supervisor_about<StopNodeRequest>(name); }
void RunningLab::kill(std::string_view name) { ask_supervisor_about<KillNodeRequest>(name); }

ProcessHandle RunningLab::supervisor() const {
  auto process = directory_.supervisor();
  if (!process) throw not_running(directory_);
  return std::move(*process);
}

NetNamespace RunningLab::namespace_of(const Topology::Node& node) {
  return NetNamespace::held_by(supervisor().id(),
                               ask_supervisor_about<NodeProcessRequest>(node.name).net_namespace);
}

RootHandles RunningLab::root_of(const Topology::Node& node) {
  RootHandles root = ask_supervisor(NodeProcessRequest{{node.name}, true}).root;
  for (int* held : {&root.mounts, &root.host_name, &root.ipc, &root.processes}) {
    if (*held >= 0)
      *held = open_namespaces_.emplace_back(namespace_held_by(supervisor().id(), *held)).get();
  }
  return root;
}

void RunningLab::enter(const Topology::Node& node) {
  const NetNamespace space = namespace_of(node);
  if (!std::exchange(has_entered_, true)) join_user_namespace_of(supervisor().id());
  space.enter();
}

std::vector<std::string> RunningLab::log_of(std::string_view name) {
  if (const auto machine = machine_of(name))
    return machine->ask(loop_, NodeLogRequest{{std::string(name)}});
  const std::string file = directory_.node_log(topology().node(name).name);
  std::vector<std::string> lines = LogReader(older_log_file(file)).new_lines();
  for (std::string& line : LogReader(file).new_lines()) lines.push_back(std::move(line));
  return lines;
}

CapturePoint RunningLab::capture_point(const Topology::End& end) const {
  const Topology::Node& node = topology().nodes[end.node];
  CapturePoint point{node.name, end.device};
  if (node.settings.process().driver == PortDriver::xdp)
    point.mirroring_node = directory_.node_socket(node.name);
  return point;
}

std::unique_ptr<Wiretap> RunningLab::tap(Wiretap::Listener listener) {
  if (!topology().is_all_here()) throw Error("capturing every link needs a lab on one machine");
  if (!can_build_networks()) {
    setenv("VNET_RUNTIME_DIR", directory_.runtime().c_str(), 1);  // which would differ for root
    enter(topology().nodes.front());
  }
  allow_many_descriptors();
  std::vector<TappedEnd> ends;
  for (std::size_t link = 0; link < topology().links.size(); ++link) {
    for (const Topology::End& end : topology().links[link].ends)
      ends.push_back(
          {link, end.node, namespace_of(topology().nodes[end.node]), capture_point(end)});
  }
  return open_live_wiretap(loop_, std::move(ends), std::move(listener));
}

std::optional<FlowTraceReply> RunningLab::trace_flows(const FlowTraceRequest& request) {
  // The caller's own network is not the lab's to put tables in.
  if (!topology().is_all_here() ||
      std::ranges::any_of(topology().nodes, &Topology::Node::is_caller))
    return std::nullopt;
  const std::vector<LinkState> links = overview().first;
  Duration longest{};
  for (std::size_t link = 0; link < links.size(); ++link) {
    for (const Topology::End& end : topology().links[link].ends) {
      const Impairment& impairment = links[link].sent_by(end.node);
      longest = std::max(longest, impairment.delay + impairment.jitter);
    }
  }
  // ARP crosses a link twice before the probe does.
  FlowTraceRequest with_delays = request;
  with_delays.timeout += 3 * longest;
  if (with_delays.timeout > FlowTraceRequest::max_timeout) return std::nullopt;
  return ask_over(loop_, connect_to_supervisor(), "the lab " + directory_.name(), with_delays,
                  1min);
}

void RunningLab::run_for(Duration duration) {
  if (!loop_.pause(duration)) throw Interrupted{};
}

}  // namespace vnet
