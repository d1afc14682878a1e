#include <cmath>
#include <ctime>

#include "base/text.hpp"
#include "cli/lab_commands.hpp"
#include "command/table_text.hpp"
#include "formats/link_report.hpp"
#include "formats/reader.hpp"
#include "io/control_protocol.hpp"
#include "lab/lab_launch.hpp"
#include "lab/node_finder.hpp"

namespace vnet {
namespace {

struct UpResult {
  std::string lab;
  std::vector<std::string> nodes;
  std::size_t links = 0;
  bool has_converged = false;
  double seconds = 0;
  std::vector<std::string> warnings;

  void fields(auto& field) {
    field("lab", lab);
    field("nodes", nodes);
    field("links", links);
    field("settled", has_converged);
    field("seconds", seconds);
    field("warnings", warnings);
  }
};

ExitStatus up(EventLoop& loop, const Invocation& call) {
  const TimePoint began = EventLoop::now();
  Topology topology = chosen_topology(call.arguments());
  if (call.arguments().has("--lab")) topology.name = call.arguments().text("--lab");
  choose_partition(topology, call.arguments());
  for (const std::string& warning : topology.warnings) call.warn(warning);

  const LabLaunch::Progress progress = progress_on(call.session());
  LabLaunch launch(loop, topology, progress);
  const auto missing = launch.wait_until_ready(progress);
  launch.keep();

  const double seconds = std::round(in_milliseconds(EventLoop::now() - began)) / 1000;
  if (const auto machine = topology.partition.machine) {
    call.say("The lab {} is up on {}: {} of its {}.", topology.name,
             topology.machines[*machine].name, launch.lab().node_names().size(),
             counted(topology.nodes.size(), "node"));
  } else {
    if (missing) call.warn("routes have not settled: " + *missing);
    call.say("The lab {} is up: {} and {}, in {:.2f} s.", topology.name,
             counted(topology.nodes.size(), "node"), counted(topology.links.size(), "link"),
             seconds);
  }
  call.report(UpResult{.lab = topology.name,
                       .nodes = launch.lab().node_names(),
                       .links = topology.links.size(),
                       .has_converged = !missing,
                       .seconds = seconds,
                       .warnings = topology.warnings});
  return ExitStatus::success;
}

/// LAB may also be the file that the lab came from, whatever has become of that.
std::vector<LabDirectory> labs_called(const std::string& word) {
  std::vector<LabDirectory> labs = LabDirectory::all();
  if (check_name(word) && LabDirectory(word).exists()) return {LabDirectory(word)};
  std::erase_if(labs, [&](const LabDirectory& lab) {
    try {
      return lab.read_record().topology.file != word && lab.name() != lab_name_for(word);
    } catch (const Error&) {
      return lab.name() != lab_name_for(word);
    }
  });
  if (labs.empty() && !LabDirectory::all().empty())
    existing_lab(lab_name_for(word));  // throws the choices
  return labs;
}

struct DownResult {
  std::vector<std::string> removed;

  void fields(auto& field) { field("removed", removed); }
};

ExitStatus down(const Invocation& call) {
  const Arguments& arguments = call.arguments();
  const auto name = arguments.has("LAB") ? arguments.text("LAB") : named_lab(arguments);
  const bool all = arguments.has("--all");
  if (all && (arguments.has("LAB") || arguments.has("--lab")))
    throw Error("give either a lab or --all");
  const std::vector<LabDirectory> labs = all    ? LabDirectory::all()
                                         : name ? labs_called(*name)
                                                : LabDirectory::all_but_shares();
  std::vector<std::string> names;
  for (const LabDirectory& lab : labs) names.push_back(lab.name());
  if (labs.size() > 1 && !all)
    throw Error("there are several labs; give --all, or one of {}", join(names, ", "));

  std::vector<std::string> failures;
  for (const LabDirectory& lab : labs) {
    try {
      arguments.has("--forget") ? take_down_here(lab) : take_down(lab);
      call.say("The lab {} is down.", lab.name());
    } catch (const Error& error) {
      failures.emplace_back(error.what());
    }
  }
  if (!failures.empty()) throw Error("{}", join(failures, "; "));
  if (labs.empty()) call.say("No lab is running{}.", geteuid() == 0 ? "" : " without sudo");
  call.report(DownResult{names});
  return ExitStatus::success;
}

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
  if (!lab.topology().is_in_sight(node)) return "elsewhere";
  try {
    if (!silent_machines.contains(node.machine))
      return lab.is_running(node.name) ? "running" : "stopped";
  } catch (const Error&) {
    if (lab.topology().is_here(node)) throw;
    silent_machines.insert(node.machine);
  }
  return "unreachable";
}

std::vector<ListedNode> nodes_report(RunningLab& lab) {
  std::set<std::size_t> silent_machines;
  const Topology& topology = lab.topology();
  const auto links_by_node = topology.addressed_links_by_node();
  std::vector<ListedNode> rows;
  for (std::size_t index = 0; index < topology.nodes.size(); ++index) {
    const Topology::Node& node = topology.nodes[index];
    std::vector<InterfaceAddress> addresses;
    for (const std::size_t link : links_by_node[index]) {
      addresses.push_back(topology.links[link].end_at(index)->required_address());
    }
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
    report.nodes = nodes_report(lab);
    for (std::size_t link = 0; link < lab.topology().links.size(); ++link)
      report.links.push_back(LinkReport::of(lab.topology(), link, lab.link_state(link)));
    report.state = "running";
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
  if (result.labs.size() == 1 && !result.labs.front().nodes.empty())
    say_nodes_and_links(call, result.labs.front());
  return ExitStatus::success;
}

}  // namespace

void add_lifecycle_commands(CommandTable& table, EventLoop& loop) {
  table.push_back(
      {"up", "Build a lab, start its nodes and wait for their routes",
       with_topology_choice(with_ssh_options(
           {option("--machine", "NAME",
                   "Start only the nodes of this machine, which is the one here"),
            option("--keys", "FOLDER", "Use the onion keys that `vnet mix keygen` made there"),
            option("--lab", "NAME", "What to call it (after the file)"), json_flag()})),
       [&loop](const Invocation& call) { return up(loop, call); }});
  table.push_back(
      {"down",
       "End a lab and everything that runs in it",
       {optional_positional("LAB", "Its name or its file, if there are several"),
        flag("--all", "Every lab"), flag("--forget", "Leave its other machines as they are"),
        lab_option(), json_flag()},
       down});
  table.push_back({"ls",
                   "List the labs, or one lab's nodes and links",
                   {optional_positional("LAB", "Only this one"), lab_option(), json_flag()},
                   [&loop](const Invocation& call) { return list(loop, call); }});
}

}  // namespace vnet
