#include <ctime>

#include "cli/node_finder.hpp"
#include "cli/verbs.hpp"
#include "command/table_text.hpp"
#include "formats/link_report.hpp"
#include "io/control_client.hpp"
#include "io/control_socket.hpp"

namespace vnet {
namespace {

struct ListedNode {
  std::string name;
  std::string kind;
  std::string state;
  std::optional<std::string> machine;
  std::optional<pid_t> pid;
  std::vector<InterfaceAddress> addresses;

  void fields(auto& field) {
    field("name", name);
    field("kind", kind);
    field("state", state);
    field("machine", machine);
    field("pid", pid);
    field("addresses", addresses);
  }
};

struct ListedLab {
  std::string name;
  std::string state;
  std::optional<std::string> file;
  std::optional<std::int64_t> age_s;
  std::optional<pid_t> pid;
  std::vector<ListedNode> nodes;
  std::vector<LinkReport> links;
  std::optional<std::string> error;

  void fields(auto& field) {
    field("name", name);
    field("state", state);
    field("file", file);
    field("age_s", age_s);
    field("pid", pid);
    field("nodes", nodes);
    field("links", links);
    field.if_set("error", error);
  }
};

struct ListResult {
  std::vector<ListedLab> labs;

  void fields(auto& field) { field("labs", labs); }
};

/// A machine that does not answer is not asked again.
const char* state_of(RunningLab& lab, const Topology::Node& node,
                     std::set<std::size_t>& silent_machines) {
  if (!lab.topology().is_manageable(node)) return "elsewhere";
  try {
    if (!silent_machines.contains(node.machine))
      return lab.is_running(node.name) ? "running" : "stopped";
  } catch (const Error&) {
    if (lab.topology().is_here(node)) throw;
    silent_machines.insert(node.machine);
  }
  return "unreachable";
}

std::vector<ListedNode> nodes_report(RunningLab& lab, const LabAddresses& all_addresses) {
  std::set<std::size_t> silent_machines;
  const Topology& topology = lab.topology();
  std::vector<ListedNode> rows;
  for (std::size_t index = 0; index < topology.nodes.size(); ++index) {
    const Topology::Node& node = topology.nodes[index];
    std::vector<InterfaceAddress> addresses;
    for (const OwnAddress& own : all_addresses[index]) addresses.push_back(own.address);
    const std::filesystem::path folder = lab.directory().node_folder(node.name);
    std::optional<pid_t> process;
    if (node.runs_vnet()) process = control::process_at(lab.directory().node_socket(node.name));
    if (const RoutingDaemon* daemon = node.daemon())
      process = control::process_at(folder / daemon->control_socket);
    ListedNode row{.name = node.name,
                   .kind = std::string(node.kind->name),
                   .state = state_of(lab, node, silent_machines),
                   .pid = process,
                   .addresses = std::move(addresses)};
    if (!topology.is_all_here()) row.machine = topology.machines[node.machine].name;
    rows.push_back(std::move(row));
  }
  return rows;
}

/// The state is that of the last step that succeeds.
ListedLab lab_report(EventLoop& loop, const LabDirectory& directory) {
  ListedLab report{.name = directory.name(), .state = "dead"};
  try {
    const auto supervisor = directory.supervisor();
    if (supervisor) {
      report.state = "unreadable";
      report.pid = supervisor->id();
    }
    RunningLab lab(loop, directory);
    report.file = lab.topology().file;
    report.age_s = std::time(nullptr) - lab.started();
    if (!supervisor) return report;
    report.state = "starting";
    const LabAddresses addresses = lab.addresses();
    report.nodes = nodes_report(lab, addresses);
    const Topology current = with_addresses(lab.topology(), addresses);
    for (std::size_t link = 0; link < lab.topology().links.size(); ++link)
      report.links.push_back(LinkReport::of(current, link, lab.link_state(link)));
    report.state = "running";
  } catch (const NoAnswer& error) {
    report.state = "unreachable";
    report.error = error.what();
  } catch (const Error& error) {
    report.error = error.what();
  }
  return report;
}

void say_nodes_and_links(const Invocation& call, const ListedLab& lab) {
  const bool has_machines = lab.nodes.front().machine.has_value();
  Table nodes({"NODE", "KIND", "STATE", has_machines ? "MACHINE" : "PID", "ADDRESSES"});
  for (const ListedNode& node : lab.nodes) {
    const std::string place = has_machines ? cell_text(node.machine) : cell_text(node.pid);
    nodes.add(node.name, node.kind, node.state, place, node.addresses);
  }
  Table links({"LINK", "SUBNET", "STATE", "DELAY", "JITTER", "LOSS", "RATE", "MTU"});
  for (const LinkReport& link : lab.links) {
    const auto& [delay, jitter, loss, rate] = link.state.impairment;
    links.add(link.between, link.subnet, link.summary, delay, jitter, loss, rate, link.state.mtu);
    for (const auto& [from, own] : link.state.one_way)
      links.add("  from " + from, "", "", own.delay, own.jitter, own.loss, own.rate, "");
  }
  call.say("");
  nodes.say(call);
  call.say("");
  links.say(call);
}

ExitStatus list(EventLoop& loop, const Invocation& call) {
  const auto name =
      call.arguments().has("LAB") ? call.arguments().text("LAB") : named_lab(call.arguments());
  ListResult result;
  for (const LabDirectory& lab : name ? std::vector{existing_lab(*name)} : LabDirectory::all())
    result.labs.push_back(lab_report(loop, lab));
  call.report(result);
  if (result.labs.empty()) {
    call.say("No lab is running{}.", geteuid() == 0 ? "" : " without sudo");
    return ExitStatus::success;
  }
  Table table({"LAB", "STATE", "NODES", "LINKS", "AGE(s)", "FROM"});
  for (const ListedLab& lab : result.labs)
    table.add(lab.name, lab.state, lab.nodes.size(), lab.links.size(), lab.age_s, lab.file);
  table.say(call);
  for (const ListedLab& lab : result.labs) {
    if (lab.error && lab.state != "starting") call.say("{}: {}", lab.name, *lab.error);
  }
  if (result.labs.size() == 1 && !result.labs.front().nodes.empty())
    say_nodes_and_links(call, result.labs.front());
  return ExitStatus::success;
}

}  // namespace

Command ls_command(EventLoop& loop) {
  return {"ls",
          "List the labs, or one lab's nodes and links",
          {optional_positional("LAB", "Only this one"), lab_option(), json_flag()},
          std::bind_front(list, std::ref(loop))};
}

}  // namespace vnet
