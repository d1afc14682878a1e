#include <cmath>
#include <ctime>

#include <nlohmann/json.hpp>

#include "base/text.hpp"
#include "cli/lab_commands.hpp"
#include "command/table_text.hpp"
#include "formats/reader.hpp"
#include "formats/topology_json.hpp"
#include "io/control_protocol.hpp"
#include "lab/lab_launch.hpp"
#include "lab/node_finder.hpp"

namespace vnet {
namespace {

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
  call.report({{"lab", topology.name},
               {"nodes", launch.lab().node_names()},
               {"links", topology.links.size()},
               {"settled", !missing},
               {"seconds", seconds},
               {"warnings", topology.warnings}});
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
  call.report({{"removed", names}});
  return ExitStatus::success;
}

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

Json nodes_report(RunningLab& lab) {
  std::set<std::size_t> silent_machines;
  const Topology& topology = lab.topology();
  const auto links_by_node = topology.links_by_node();
  Json rows = Json::array();
  for (std::size_t index = 0; index < topology.nodes.size(); ++index) {
    const Topology::Node& node = topology.nodes[index];
    std::vector<std::string> addresses;
    for (const std::size_t link : links_by_node[index]) {
      addresses.push_back(topology.links[link].end_at(index)->address.to_string());
    }
    const std::filesystem::path folder = lab.directory().node_folder(node.name);
    std::optional<pid_t> process;
    if (node.kind == NodeKind::vnet)
      process = control::process_at(lab.directory().node_socket(node.name));
    if (node.kind == NodeKind::bird) process = control::process_at(folder / "bird.ctl");
    if (node.kind == NodeKind::frr) process = control::process_at(folder / "ripd.vty");
    rows.push_back(
        {{"name", node.name},
         {"kind", name_of(node.kind)},
         {"state", state_of(lab, node, silent_machines)},
         {"machine", topology.is_all_here() ? Json() : Json(topology.machines[node.machine].name)},
         {"pid", process ? Json(*process) : Json()},
         {"addresses", addresses}});
  }
  return rows;
}

Json lab_report(EventLoop& loop, const LabDirectory& directory) {
  Json report{{"name", directory.name()}, {"state", "dead"}, {"file", nullptr},
              {"age_s", nullptr},         {"pid", nullptr},  {"nodes", Json::array()},
              {"links", Json::array()}};
  try {
    const auto supervisor = directory.supervisor();
    if (supervisor) report.update({{"state", "unreadable"}, {"pid", supervisor->id()}});
    RunningLab lab(loop, directory);
    report.update({{"file", lab.topology().file}, {"age_s", std::time(nullptr) - lab.started()}});
    if (!supervisor) return report;
    report["state"] = "starting";
    report["nodes"] = nodes_report(lab);
    for (std::size_t link = 0; link < lab.topology().links.size(); ++link) {
      report["links"].push_back(link_report(lab.topology(), link, lab.link_state(link)));
    }
    report["state"] = "running";
  } catch (const Error& error) {
    report["error"] = error.what();
  }
  return report;
}

ExitStatus list(EventLoop& loop, const Invocation& call) {
  const auto name =
      call.arguments().has("LAB") ? call.arguments().text("LAB") : named_lab(call.arguments());
  Json labs = Json::array();
  Json rows = Json::array();
  for (const LabDirectory& lab : name ? std::vector{existing_lab(*name)} : LabDirectory::all()) {
    Json& row = rows.emplace_back(labs.emplace_back(lab_report(loop, lab)));
    row.update({{"nodes", row["nodes"].size()}, {"links", row["links"].size()}});
  }
  call.report({{"labs", labs}});
  if (labs.empty()) {
    call.say("No lab is running{}.", geteuid() == 0 ? "" : " without sudo");
    return ExitStatus::success;
  }
  say_table(call, rows,
            {{"LAB", "name"},
             {"STATE", "state"},
             {"NODES", "nodes"},
             {"LINKS", "links"},
             {"AGE(s)", "age_s"},
             {"FROM", "file"}});
  if (labs.size() > 1 || labs[0]["nodes"].empty()) return ExitStatus::success;
  call.say("");
  say_table(call, labs[0]["nodes"],
            {{"NODE", "name"},
             {"KIND", "kind"},
             {"STATE", "state"},
             labs[0]["nodes"][0]["machine"].is_null() ? Column{"PID", "pid"}
                                                      : Column{"MACHINE", "machine"},
             {"ADDRESSES", "addresses"}});
  call.say("");
  say_table(call, labs[0]["links"],
            {{"LINK", "between"},
             {"SUBNET", "subnet"},
             {"STATE", "state"},
             {"DELAY", "delay"},
             {"JITTER", "jitter"},
             {"LOSS", "loss"},
             {"RATE", "rate"},
             {"MTU", "mtu"}});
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
