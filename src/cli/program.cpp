#include "cli/program.hpp"

#include <functional>

#include "audit/audit_command.hpp"
#include "cli/console/console.hpp"
#include "cli/launch_options.hpp"
#include "cli/node_command.hpp"
#include "cli/node_finder.hpp"
#include "cli/verbs.hpp"
#include "command/commands.hpp"
#include "command/completion.hpp"
#include "command/interpreter.hpp"
#include "command/manual.hpp"
#include "formats/lab_schema.hpp"
#include "formats/settings_page.hpp"

namespace vnet {
namespace {

/// In the order of the help.
CommandTable all_commands(EventLoop& loop, const Extension::Factory& extension) {
  CommandTable table;
  table.push_back(demo_command());
  table.push_back(up_command(loop));
  table.push_back(down_command());
  table.push_back(ls_command(loop));
  table.push_back(run_scenario_command(loop, extension));
  table.push_back(experiment_command(loop));
  table.push_back(check_command());
  table.push_back(convert_command());
  table.push_back(graph_command());
  table.push_back(doctor_command());
  table.push_back(exec_command());
  table.push_back(console_command(loop));
  table.push_back(logs_command(loop));
  table.push_back(capture_command(loop));
  table.push_back(view_command(loop));
  add_fault_commands(table);
  for (Command& command : node_commands()) table.push_back(std::move(command));
  table.push_back(keygen_command());
  table.push_back(audit_command());
  table.push_back(node_command(loop, extension));
  table.push_back(lab_node_command(loop, extension));
  table.push_back(supervisor_command(loop));
  table.push_back(remote_command(loop));
  table.push_back(step_exec_command());
  table.push_back(frr_service_command());
  table.push_back(netem_command(loop));
  table.push_back(netns_make_command());
  table.push_back(netns_remove_command());
  return table;
}

std::vector<std::string> names_of_all_nodes(EventLoop& loop) {
  std::vector<std::string> names;
  try {
    names = ControlClient(loop).node_names();
    for (const LabDirectory& lab : LabDirectory::all()) {
      for (const Topology::Node& node : lab.read_record().topology.nodes)
        names.push_back(node.name);
    }
  } catch (const Error&) {
    return names;  // an error would garble the line that is being typed
  }
  return names;
}

}  // namespace

int run_vnet(std::vector<std::string> words, const Extension::Factory& extension) {
  EventLoop loop;
  NodeFinder finder(loop);
  const CommandTable table = all_commands(loop, extension);
  Session session = terminal_session(std::bind_front(&NodeFinder::find, &finder));
  session.progress = progress_on(session);
  const std::string first = words.empty() ? "" : words.front();
  if (first == "--version") {
    session.write("vnet " VNET_VERSION "\n");
  } else if (first == "--manual") {
    session.write(manual_page(table));
  } else if (first == "--settings") {
    session.write(settings_page());
  } else if (first == "--schema") {
    session.write(lab_file_schema());
  } else if (first == "--complete") {
    for (const std::string& word : next_words(table, {words.begin() + 1, words.end()}, false,
                                              [&] { return names_of_all_nodes(loop); }))
      session.write(word + '\n');
  } else {
    return static_cast<int>(run_command(table, std::move(words), session));
  }
  return 0;
}

}  // namespace vnet
