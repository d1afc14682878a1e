#include "base/text.hpp"
#include "command/commands.hpp"
#include "command/names.hpp"
#include "command/table_text.hpp"
#include "formats/link_report.hpp"
#include "link/interface.hpp"
#include "topology/machines.hpp"

namespace vnet {
namespace {

std::string impairment_in_words(const ImpairmentText& impairment) {
  return fmt::format("delay {}, jitter {}, loss {}, rate {}", impairment.delay, impairment.jitter,
                     impairment.loss, impairment.rate);
}

ExitStatus change_link(const Invocation& call, std::size_t index, const LinkChange& change) {
  Lab& lab = call.lab();
  LinkReport link = LinkReport::of(lab.topology(), index, lab.change_link(index, change));
  if (lab.can_be_changed_by_hand()) link.subnet = lab.current_topology().links[index].subnet_text();
  call.say("{} ({}): {}; {}, MTU {}", cell_text(link.between), link.subnet, link.summary,
           impairment_in_words(link.state.impairment), link.state.mtu);
  for (const OneWayText& own : link.state.one_way)
    call.say("  but from {}: {}", own.from, impairment_in_words(own.impairment));
  call.report(link);
  return ExitStatus::success;
}

/// On a LAN the fault is A's alone, as if its cable were pulled.
Command fault(std::string name, std::string summary,
              std::map<std::size_t, bool> LinkChange::* where, bool present) {
  return {std::move(name), std::move(summary), with_link_choice({json_flag()}),
          [where, present](const Invocation& call) {
            const ChosenLink chosen = chosen_link(call);
            const Topology::Link& link = call.lab().topology().links[chosen.link];
            LinkChange change;
            for (const Topology::End& end : link.ends) {
              if (!link.is_lan() || &end == &chosen.end) (change.*where)[end.node] = present;
            }
            return change_link(call, chosen.link, change);
          }};
}

ExitStatus set_link(const Invocation& call) {
  const Arguments& arguments = call.arguments();
  const ChosenLink chosen = chosen_link(call);
  const Topology& topology = call.lab().topology();
  LinkChange change;
  if (arguments.has("--mtu")) {
    if (arguments.has("--one-way")) throw Error("an MTU holds both ways; set it without --one-way");
    change.mtu =
        arguments.number("--mtu", min_mtu, largest_mtu_of(topology, topology.links[chosen.link]));
  }
  LinkChange::ImpairmentValues& values =
      arguments.has("--one-way") ? change.one_way[chosen.end.node] : change.impairment;
  for (const char* name : impairment_names) {
    const std::string option = fmt::format("--{}", name);
    if (arguments.has(option)) values[name] = arguments.text(option);
  }
  if (!change.mtu && values.empty())
    throw Error("say what to set: --delay, --jitter, --loss, --rate or --mtu");
  return change_link(call, chosen.link, change);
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
  if (node.is_host() && !node.is_container()) {
    throw Error("{} is a host, and has no program to stop or start; use `link down` or `link cut`",
                node.name);
  }
  const bool changes = lab.is_running(node.name) != running;
  if (changes) {
    if (running) {
      lab.start(node.name);
      for (const std::string& warning : lab.run_startup({node.name}, {})) call.warn(warning);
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
                         flag("--one-way", "Set those only for the frames that A sends"),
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
