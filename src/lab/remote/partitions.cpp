#include "lab/remote/partitions.hpp"

#include <csignal>
#include <iostream>

#include "base/text.hpp"
#include "control/request_server.hpp"
#include "control/wire.hpp"
#include "formats/topology_record.hpp"
#include "lab/lab_keys.hpp"
#include "lab/remote/remote_machine.hpp"
#include "lab/remote/remote_messages.hpp"
#include "lab/watch/machine_watch.hpp"
#include "system/files.hpp"
#include "topology/machines.hpp"

namespace vnet {
namespace {

/// The far end of ssh. It serves one request, about one partition, and ends.
class RemoteServer final : public RequestServer {
 public:
  RemoteServer(EventLoop& loop, PartitionIdentity identity)
      : loop_(loop), identity_(std::move(identity)), directory_(identity_.lab) {
    on<StartPartitionRequest>(this, &RemoteServer::start_partition);
    on<EndPartitionRequest>([this](const auto&, TimePoint) {
      if (is_requesters()) take_down(directory_);
      return Done{};
    });
    on<NodeLogRequest>(
        [this](const NodeLogRequest& request, TimePoint) { return lab().log_of(request.node); });
    on<StartNodeRequest>([this](const StartNodeRequest& request, TimePoint) {
      lab().start(request.node);
      return Done{};
    });
    on<RelayToSupervisorRequest>([this](const RelayToSupervisorRequest& relay, TimePoint) {
      return lab().ask_supervisor(carried_request(relay.line));
    });
    on_async<RelayToNodeRequest>(this, &RemoteServer::relay_to_node);
    on_async<WatchMachineRequest>(this, &RemoteServer::watch);
  }

  /// Every handler has responded when it returns.
  void cancel(RequestId /*id*/) override {}

 private:
  static WireRequest carried_request(std::string_view line) {
    std::optional<WireRequest> request = control::decode_request(line);
    if (!request) throw Error("the request is malformed");
    return std::move(*request);
  }

  /// A lab of that name may be somebody else's.
  bool is_requesters() const { return directory_.partition().owner == identity_.owner; }

  RunningLab lab() const {
    if (!is_requesters()) throw Error("its partition of the lab is no longer running");
    return {loop_, directory_};
  }

  Done start_partition(const StartPartitionRequest& request, TimePoint /*now*/) const {
    if (request.version != VNET_VERSION)
      throw Error("it has vnet {}, and the lab needs {}", VNET_VERSION, request.version);
    Topology topology = topology_from_json(request.topology);
    topology.name = identity_.lab;
    topology.file = request.file;
    topology.partition = {
        .machine = Arguments::require("machine", machine_named(topology, request.machine)),
        .owner = identity_.owner};
    LabLaunch(loop_, topology, [](const std::string&) {}, request.keys).keep();
    return {};
  }

  void relay_to_node(const RelayToNodeRequest& relay,
                     const Responder<RelayToNodeRequest>& responder, TimePoint /*now*/) const {
    const auto pass_on = [&](const JsonText& event) { responder.send_event(event); };
    responder.finish(lab().ask(relay.node, carried_request(relay.line), pass_on));
  }

  void watch(const WatchMachineRequest& /*request*/,
             const Responder<WatchMachineRequest>& responder, TimePoint /*now*/) const {
    const RunningLab running = lab();
    std::optional<ControlStream::Ending> ending;
    const MachineWatch watch(loop_, directory_, running.topology(),
                             {[&](const MachineEvent& event) { responder.send_event(event); },
                              [&](ControlStream::Ending how) { ending = how; }});
    loop_.run_until([&] { return ending.has_value(); });
    if (ending == ControlStream::Ending::refused) throw Error("its supervisor cannot be watched");
    responder.finish({});
  }

  EventLoop& loop_;
  PartitionIdentity identity_;
  LabDirectory directory_;
};

}  // namespace

void serve_driving_machine(EventLoop& loop, const std::function<void(std::string_view)>& write) {
  std::signal(SIGPIPE, SIG_IGN);
  write({&remote_greeting, 1});
  std::string line;
  std::getline(std::cin, line);
  // The requester hangs up to cancel.
  const auto requester = loop.watch(STDIN_FILENO);
  requester->when_readable([&] { loop.stop(); });
  const auto respond = [&](const Response& response) { write(control::encode_response(response)); };
  try {
    const auto request = control::decode_request(line);
    if (!request) throw Error("this command is for `vnet up --ssh` to run");
    RemoteServer server(loop, from_arguments<PartitionIdentity>(request->arguments));
    server.handle(*request, respond, EventLoop::now());
  } catch (const Error& error) {
    write(control::encode_error(error.what()));
  }
}

void start_partitions(RunningLab& lab, EventLoop& loop, const LabLaunch::Progress& progress) {
  const Topology& topology = lab.topology();
  for (std::size_t index = 0; index < topology.machines.size(); ++index) {
    if (std::ranges::count(topology.nodes, index, &Topology::Node::machine) == 0) continue;
    const std::string& name = topology.machines[index].name;
    progress("starting the partition of " + name);
    const RemoteMachine machine(lab.directory(), topology, index);
    const StartPartitionRequest request{.version = VNET_VERSION,
                                        .file = topology.file,
                                        .machine = name,
                                        .topology = topology_to_json(topology),
                                        .keys = keys_for_machine(lab.directory(), topology, index)};
    write_file(machine.marker(), "");
    try {
      machine.ask(loop, request, 5min);
    } catch (const RemoteMachine::NeverReached&) {
      // After any other failure the partition may be running, with only its answer lost.
      std::filesystem::remove(machine.marker());
      throw;
    }
  }
}

void end_partitions(const LabDirectory& lab) {
  if (!lab.partition().is_controller) return;
  const Topology topology = lab.read_record().topology;
  EventLoop loop;  // the caller's may have been stopped by Ctrl-C
  loop.leave_signals_alone();
  std::vector<std::string> failures;
  for (std::size_t index = 0; index < topology.machines.size(); ++index) {
    const RemoteMachine machine(lab, topology, index);
    if (!exists(machine.marker())) continue;
    try {
      machine.ask(loop, EndPartitionRequest{}, 1min);
      std::filesystem::remove(machine.marker());
    } catch (const Error& error) {
      failures.emplace_back(error.what());
    }
    machine.hang_up();
  }
  if (!failures.empty())
    throw Error(
        "{0}. The other machines are down. Try `vnet down {1}` again later, or add --forget to "
        "leave what runs there",
        join(failures, "; "), lab.name());
}

}  // namespace vnet
