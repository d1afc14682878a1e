#include "lab/remote/partitions.hpp"

#include <csignal>
#include <iostream>

#include <nlohmann/json.hpp>

#include "base/text.hpp"
#include "formats/topology_json.hpp"
#include "io/control_protocol.hpp"
#include "lab/lab_keys.hpp"
#include "lab/node_finder.hpp"
#include "lab/remote/remote_machine.hpp"
#include "system/files.hpp"
#include "topology/machines.hpp"

namespace vnet {
namespace {

void start_share_here(EventLoop& loop, const Arguments& order) {
  if (order.text("version") != VNET_VERSION)
    throw Error("it has vnet {}, and the lab needs {}", VNET_VERSION, order.text("version"));
  Topology topology = topology_from_json(Json::parse(order.text("topology")));
  topology.name = order.text("lab");
  topology.file = order.text("file");
  topology.partition = {
      .machine = Arguments::require("machine", machine_named(topology, order.text("machine"))),
      .owner = order.text("owner")};
  LabLaunch(
      loop, topology, [](const std::string&) {}, Json::parse(order.text("keys")).get<LabKeys>())
      .keep();
}

Json serve_remote(EventLoop& loop, const Request& order, const NodeAccess::EventHandler& on_event) {
  const auto& [action, arguments] = order;
  const LabDirectory directory(arguments.text("lab"));
  const bool is_ours = directory.share().owner == arguments.text("owner");
  if (action == "up") start_share_here(loop, arguments);
  if (action == "down" && is_ours) take_down(directory);
  if (action == "up" || action == "down") return Json::object();
  if (!is_ours) throw Error("its share of the lab is no longer running");

  RunningLab lab(loop, directory);
  if (action == "log") return lab.log_of(arguments.text("node"));
  if (action == "start") {
    lab.start(arguments.text("node"));
    return Json::object();
  }
  const auto request = control::decode_request(arguments.text("request"));
  if (!request) throw Error("the request is malformed");
  return action == "keeper" ? lab.ask_supervisor(*request)
                            : lab.ask(arguments.text("node"), *request, on_event);
}

ExitStatus run_remote(EventLoop& loop, const Invocation& call) {
  if (call.arguments().has("WORDS")) {
    const Bytes words = from_hex(call.arguments().text("WORDS")).value_or(Bytes());
    std::vector<std::string> command{own_executable()};
    for (const std::string_view word : split(text_of(words), '\0')) command.emplace_back(word);
    execute(command);
  }
  std::signal(SIGPIPE, SIG_IGN);
  call.session().write({&remote_greeting, 1});
  std::string line;
  std::getline(std::cin, line);
  // The asker hangs up to cancel.
  const auto asker = loop.watch(STDIN_FILENO);
  asker->when_readable([&] { loop.stop(); });
  const auto reply = [&](ReplyKind kind, const Json& value) {
    call.session().write(control::encode_reply(kind, value));
  };
  try {
    const auto order = control::decode_request(line);
    if (!order) throw Error("this command is for `vnet up --ssh` to run");
    reply(ReplyKind::result, serve_remote(loop, *order, std::bind_front(reply, ReplyKind::event)));
  } catch (const Error& error) {
    reply(ReplyKind::error, error.what());
  }
  return ExitStatus::success;
}

}  // namespace

void start_partitions(RunningLab& lab, EventLoop& loop, const LabLaunch::Progress& progress) {
  const Topology& topology = lab.topology();
  for (std::size_t index = 0; index < topology.machines.size(); ++index) {
    if (std::ranges::count(topology.nodes, index, &Topology::Node::machine) == 0) continue;
    const std::string& name = topology.machines[index].name;
    progress("starting the share of " + name);
    const RemoteMachine machine(lab.directory(), topology, index);
    const Arguments order(
        {{"version", {VNET_VERSION}},
         {"file", {topology.file}},
         {"machine", {name}},
         {"topology", {serialise(topology_to_json(topology))}},
         {"keys", {serialise(keys_for_machine(lab.directory(), topology, index))}}});
    write_file(machine.marker(), "");
    try {
      machine.ask(loop, {"up", order}, {}, 5min);
    } catch (const RemoteMachine::NeverReached&) {
      // After any other failure the share may be running, with only its answer lost.
      std::filesystem::remove(machine.marker());
      throw;
    }
  }
}

void end_partitions(const LabDirectory& lab) {
  if (!lab.share().drives) return;
  const Topology topology = lab.read_record().topology;
  EventLoop loop;  // the caller's may have been stopped by Ctrl-C
  loop.leave_signals_alone();
  std::vector<std::string> failures;
  for (std::size_t index = 0; index < topology.machines.size(); ++index) {
    const RemoteMachine machine(lab, topology, index);
    if (!exists(machine.marker())) continue;
    try {
      machine.ask(loop, {"down"}, {}, 1min);
      std::filesystem::remove(machine.marker());
    } catch (const Error& error) {
      failures.emplace_back(error.what());
    }
    machine.hang_up();
  }
  if (!failures.empty())
    throw Error(
        "{0}. The other machines are down. Try `vnet down {1}` again later, or add --forget to "
        "leave what "
        "runs there",
        join(failures, "; "), lab.name());
}

Command remote_command(EventLoop& loop) {
  return {
      remote_command_name, "", {optional_positional("WORDS", "")}, [&loop](const Invocation& call) {
        return run_remote(loop, call);
      }};
}

}  // namespace vnet
