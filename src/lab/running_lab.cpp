#include "lab/running_lab.hpp"

#include <nlohmann/json.hpp>

#include "formats/topology_json.hpp"
#include "io/control_client.hpp"
#include "io/control_protocol.hpp"
#include "io/log.hpp"
#include "lab/log_reader.hpp"
#include "system/net_namespace.hpp"
#include "system/privilege.hpp"

namespace vnet {
namespace {

Error not_running(const LabDirectory& lab) {
  return Error("the lab {} has ended, or is still starting; `vnet ls` says which", lab.name());
}

}  // namespace

RunningLab::RunningLab(EventLoop& loop, LabDirectory directory)
    : loop_(loop), directory_(std::move(directory)), record_(directory_.read_record()) {}

std::vector<std::string> RunningLab::node_names() {
  std::vector<std::string> names;
  for (const Topology::Node& node : topology().nodes) {
    if (topology().is_in_sight(node)) names.push_back(node.name);
  }
  return names;
}

std::optional<RemoteMachine> RunningLab::machine_of(std::string_view node) const {
  const Topology::Node& own = topology().node(node);
  if (topology().is_here(own)) return std::nullopt;
  if (!topology().is_in_sight(own))
    throw Error("{} runs on the machine {}; give the command there, or start the lab with --ssh",
                own.name, topology().machines[own.machine].name);
  return RemoteMachine(directory_, topology(), own.machine);
}

Json RunningLab::ask(const std::string& name, const Request& request,
                     const EventHandler& on_event) {
  const std::string& node = topology().node(name).name;
  if (const auto machine = machine_of(node))
    return machine->ask(
        loop_,
        {"node", Arguments({{"node", {node}}, {"request", {control::encode_request(request)}}})},
        on_event, patience_);
  Descriptor socket = control::connect(directory_.node_socket(node));
  if (!socket && !directory_.has_supervisor()) throw not_running(directory_);
  if (!socket) throw Error("{0} is not running; `vnet start {0}` starts it", node);
  return ask_over(loop_, std::move(socket), node, request, on_event, patience_);
}

Json RunningLab::ask_supervisor(const Request& request) {
  Descriptor socket = control::connect(directory_.supervisor_socket());
  if (!socket) throw not_running(directory_);
  return ask_over(loop_, std::move(socket), "the lab " + directory_.name(), request, {});
}

Json RunningLab::ask_supervisor(const std::optional<RemoteMachine>& machine,
                                const Request& request) {
  return machine
             ? machine->ask(
                   loop_, {"keeper", Arguments().set("request", control::encode_request(request))})
             : ask_supervisor(request);
}

Json RunningLab::ask_supervisor_about(std::string_view node, const std::string& action) {
  return ask_supervisor(machine_of(node), {action, Arguments().set("node", std::string(node))});
}

std::set<std::size_t> RunningLab::driven_machines_of(std::size_t link) const {
  return topology().partition.drives ? topology().machines_of(topology().links[link])
                                     : std::set<std::size_t>();
}

/// Only the machine of an end can see whether a program has changed its device.
LinkState RunningLab::link_state(std::size_t link) {
  const Request request{"link", Arguments().set("link", std::to_string(link))};
  LinkState state = link_state_from_json(topology(), ask_supervisor(request));
  std::vector<LinkState> seen;
  for (const std::size_t machine : driven_machines_of(link)) {
    try {
      if (silent_machines_.contains(machine)) return state;
      seen.push_back(link_state_from_json(
          topology(), ask_supervisor(RemoteMachine(directory_, topology(), machine), request)));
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
  const LinkState after = change.applied_to(before);
  // The supervisor of an earlier release reads the whole state instead, and returns none.
  const auto request = [&](const LinkChange& wanted, const LinkState& state) {
    return Request{"set-link",
                   Arguments({{"link", {std::to_string(link)}},
                              {"change", {serialise(link_change_to_json(wanted))}},
                              {"state", {serialise(link_state_to_json(topology(), state))}}})};
  };
  const auto on_machine = [&](EventLoop& loop, std::size_t index, const Request& order) {
    RemoteMachine(directory_, topology(), index)
        .ask(loop, {"keeper", Arguments().set("request", control::encode_request(order))});
  };
  const std::set<std::size_t> machines = driven_machines_of(link);
  auto next = machines.begin();
  try {
    while (next != machines.end()) on_machine(loop_, *next++, request(change, after));
    const Json result = ask_supervisor(request(change, after));
    return result.empty() || !machines.empty() ? after : link_state_from_json(topology(), result);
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
  const Json answer = ask_supervisor({"overview"});
  std::vector<LinkState> links;
  for (const Topology::Link& link : topology().links) links.push_back(LinkState::initial(link));
  for (const Json& changed : answer.at("links"))
    links.at(changed.at(0).get<std::size_t>()) = link_state_from_json(topology(), changed.at(1));
  auto running = answer.at("running").get<std::vector<bool>>();
  for (std::size_t node = 0; node < running.size(); ++node)
    running[node] = running[node] || !topology().is_here(topology().nodes[node]);
  return {std::move(links), std::move(running)};
}

bool RunningLab::is_running(std::string_view name) {
  return ask_supervisor_about(name, "node").at("running").get<bool>();
}

void RunningLab::start(std::string_view name) {
  if (const auto machine = machine_of(name)) {
    machine->ask(loop_, {"start", Arguments().set("node", std::string(name))}, {}, 2min);
    return;
  }
  ask_supervisor_about(name, "start");
  wait_until_started(topology().node(name));
}

void RunningLab::stop(std::string_view name) { ask_supervisor_about(name, "stop"); }
void RunningLab::kill(std::string_view name) { ask_supervisor_about(name, "kill"); }

ProcessHandle RunningLab::supervisor() const {
  auto process = directory_.supervisor();
  if (!process) throw not_running(directory_);
  return std::move(*process);
}

NetNamespace RunningLab::namespace_of(const Topology::Node& node) {
  return NetNamespace::held_by(supervisor().id(),
                               ask_supervisor_about(node.name, "node").at("namespace").get<int>());
}

void RunningLab::enter(const Topology::Node& node) {
  const NetNamespace space = namespace_of(node);
  if (!std::exchange(has_entered_, true)) join_user_namespace_of(supervisor().id());
  space.enter();
}

std::vector<std::string> RunningLab::log_of(std::string_view name) {
  if (const auto machine = machine_of(name))
    return machine->ask(loop_, {"log", Arguments().set("node", std::string(name))})
        .get<std::vector<std::string>>();
  const std::string file = directory_.node_log(topology().node(name).name);
  std::vector<std::string> lines = LogReader(older_log_file(file)).new_lines();
  for (std::string& line : LogReader(file).new_lines()) lines.push_back(std::move(line));
  return lines;
}

void RunningLab::run_for(Duration duration) {
  if (!loop_.pause(duration)) throw Interrupted{};
}

}  // namespace vnet
