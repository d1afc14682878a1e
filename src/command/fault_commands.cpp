#include "base/text.hpp"
#include "command/commands.hpp"
#include "command/names.hpp"
#include "command/table_text.hpp"
#include "formats/link_report.hpp"
#include "link/interface.hpp"
#include "topology/machines.hpp"

namespace vnet {
namespace {

ExitStatus change_link(const Invocation& call, std::size_t index, const LinkChange& change) {
  Lab& lab = call.lab();
  const LinkReport link = LinkReport::of(lab.topology(), index, lab.change_link(index, change));
  const ImpairmentText& impairment = link.state.impairment;
  call.say("{} ({}): {}; delay {}, jitter {}, loss {}, rate {}, MTU {}", cell_text(link.between),
           link.subnet, link.summary, impairment.delay, impairment.jitter, impairment.loss,
           impairment.rate, link.state.mtu);
  call.report(link);
  return ExitStatus::success;
}

/// On a LAN the fault is A's alone, as if its cable were pulled.
Command fault(std::string name, std::string summary,
              std::map<std::size_t, bool> LinkChange::* where, bool present) {
  return {std::move(name), std::move(summary), with_link_choice({json_flag()}),
          [where, present](const Invocation& call) {
            const std::size_t index = chosen_link(call);
            const Topology& topology = call.lab().topology();
            const Topology::Link& link = topology.links[index];
            const std::size_t a = topology.node_named(call.arguments().text("A"));
            LinkChange change;
            for (const Topology::End& end : link.ends) {
              if (!link.is_lan() || end.node == a) (change.*where)[end.node] = present;
            }
            return change_link(call, index, change);
          }};
}

ExitStatus set_link(const Invocation& call) {
  const Arguments& arguments = call.arguments();
  const std::size_t index = chosen_link(call);
  const Topology& topology = call.lab().topology();
  const Topology::Link& link = topology.links[index];
  LinkChange change;
  if (arguments.has("--mtu"))
    change.mtu = arguments.number("--mtu", min_mtu, largest_mtu_of(topology, link));
  for (const char* name : impairment_names) {
    const std::string option = fmt::format("--{}", name);
    if (arguments.has(option)) change.impairment[name] = arguments.text(option);
  }
  if (!change.mtu && change.impairment.empty())
    throw Error("say what to set: --delay, --jitter, --loss, --rate or --mtu");

  const LinkState state = change.applied_to(call.lab().link_state(index));
  if (state.impairment != Impairment{} && !topology.has_vnet_end(link)) {
    throw Error(
        "delay, jitter, loss and rate are done in a vnet node's port, and neither {} nor {} is "
        "a vnet node; put one between them. --mtu, down and cut work on any link",
        arguments.text("A"), arguments.text("B"));
  }
  if (const auto warning = partial_impairment_warning(topology, link, state.impairment))
    call.warn(*warning);
  return change_link(call, index, change);
}

struct NodeStateResult {
  std::string node;
  std::string state;

  void fields(auto& field) {
    field("node", node);
    field("state", state);
  }
};

ExitStatus set_running(const Invocation& call, bool running) {
  Lab& lab = call.lab();
  const Topology::Node& node = lab.topology().node(call.arguments().text("NODE"));
  if (node.is_host()) {
    throw Error("{} is a host, and has no program to stop or start; use `link down` or `link cut`",
                node.name);
  }
  const bool changes = lab.is_running(node.name) != running;
  if (changes) {
    if (running) {
      lab.start(node.name);
    } else if (call.arguments().has("--kill")) {
      lab.kill(node.name);
    } else {
      lab.stop(node.name);
    }
  }
  const char* state = running ? "running" : "stopped";
  call.say("{} {} {}", node.name, changes ? "is" : "was already", state);
  call.report(NodeStateResult{node.name, state});
  return ExitStatus::success;
}

}  // namespace

void add_fault_commands(CommandTable& table) {
  table.push_back(fault("link down", "Take the carrier away", &LinkChange::down, true));
  table.push_back(fault("link up", "Bring it back", &LinkChange::down, false));
  table.push_back(
      fault("link cut", "Lose every frame, while the carrier stays up", &LinkChange::cut, true));
  table.push_back(fault("link heal", "End the cut", &LinkChange::cut, false));
  table.push_back(
      {"link set", "Change delay, jitter, loss, rate or MTU",
       with_link_choice({option("--delay", "TIME", "Each way"),
                         option("--jitter", "TIME", "How far the delay varies either way"),
                         option("--loss", "SHARE", "Each way, as in 1%"),
                         option("--rate", "RATE", "Each way, as in 10mbit; 0 is no limit"),
                         option("--mtu", "BYTES", "68 to 65535"), json_flag()}),
       set_link});
  table.push_back({"stop",
                   "End a node's program; its links keep their carrier",
                   {node_parameter(),
                    flag("--kill", "As in a crash, without a word to its neighbours"), json_flag()},
                   [](const Invocation& call) { return set_running(call, false); }});
  table.push_back(
      {"start", "Start it again", {node_parameter(), json_flag()}, [](const Invocation& call) {
         return set_running(call, true);
       }});
}

}  // namespace vnet
