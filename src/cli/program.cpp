#include "cli/program.hpp"

#include <functional>

#include <fcntl.h>

#include "audit/audit_command.hpp"
#include "cli/check_command.hpp"
#include "cli/console/console.hpp"
#include "cli/lab_commands.hpp"
#include "cli/netns_commands.hpp"
#include "cli/node_command.hpp"
#include "command/commands.hpp"
#include "command/completion.hpp"
#include "command/interpreter.hpp"
#include "command/manual.hpp"
#include "formats/lab_schema.hpp"
#include "formats/settings_page.hpp"
#include "lab/installed_files.hpp"
#include "lab/node_finder.hpp"
#include "lab/remote/partitions.hpp"
#include "lab/supervisor.hpp"
#include "system/files.hpp"
#include "system/output_file.hpp"

namespace vnet {
namespace {

Command demo_command() {
  return {"demo",
          "Start six routers, disconnect one, and show the network heal",
          {optional_positional("FILE", "For a capture of it (demo.pcapng)")},
          [](const Invocation& call) -> ExitStatus {
            const std::string name =
                call.arguments().has("FILE") ? call.arguments().text("FILE") : "demo.pcapng";
            // The script may run as root, so it gets the file open.
            const Descriptor capture = open_for_user(name, O_WRONLY | O_CREAT, 0666);
            checked(fcntl(capture.get(), F_SETFD, 0), "hand {} to the demo", name);
            setenv("VNET", own_executable().c_str(), 1);
            execute({"bash", data_directory() / "demo", name,
                     fmt::format("/dev/fd/{}", capture.get())});
          }};
}

CommandTable all_commands(EventLoop& loop, const Extension::Factory& extension) {
  CommandTable table{demo_command()};
  add_lifecycle_commands(table, loop);
  table.insert(table.end(),
               {run_scenario_command(loop, extension), experiment_command(loop), check_command(),
                graph_command(), doctor_command(), exec_command(), console_command(loop),
                logs_command(loop), capture_command(loop), view_command(loop)});
  add_fault_commands(table);
  for (Command& command : node_commands()) table.push_back(std::move(command));
  table.insert(table.end(),
               {keygen_command(), audit_command(), node_command(loop, extension),
                lab_node_command(loop, extension),
                supervisor_command(loop, std::bind_front(run_node, Extension::Factory())),
                remote_command(loop), step_exec_command()});
  add_netns_commands(table);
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
  const Session session = terminal_session(std::bind_front(&NodeFinder::find, &finder));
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
