#include "cli/node_finder.hpp"
#include "cli/verbs.hpp"
#include "command/commands.hpp"
#include "control/table_messages.hpp"
#include "io/log.hpp"
#include "lab/log_reader.hpp"

namespace vnet {
namespace {

struct LogLine {
  std::string line;

  void fields(auto& field) { field("line", line); }
};

ExitStatus show_log(EventLoop& loop, const Invocation& call) {
  const Arguments& arguments = call.arguments();
  if (arguments.has("--packets")) return follow_packets(call);
  if (arguments.has("--count") || arguments.has("--all"))
    throw Error("--count and --all go with --packets");
  if (call.nodes().lab() == nullptr) {
    call.ask(ProgressRequest{});  // throws if there is no such node
    throw Error("{} was started by hand, and logs where it was started; --packets works here",
                arguments.text("NODE"));
  }
  if (!arguments.has("--follow")) return print_log(call);

  const RunningLab& lab = live_lab(call);
  if (const auto machine = lab.machine_of(arguments.text("NODE"))) {
    std::vector<std::string> words{"logs", arguments.text("NODE"), "--follow"};
    if (arguments.has("--json")) words.emplace_back("--json");
    machine->become_command(words, isatty(STDOUT_FILENO) != 0);
  }
  const std::string file = lab.directory().node_log(node_with_log(call));
  loop.stop_on_signals();
  LogReader log(file);
  for (auto lines = LogReader(older_log_file(file)).new_lines();; lines = log.new_lines()) {
    for (const std::string& line : lines) {
      call.say("{}", line);
      call.report_line(LogLine{line});
    }
    if (!lab.directory().has_supervisor() || !loop.pause(50ms)) return ExitStatus::success;
  }
}

}  // namespace

Command logs_command(EventLoop& loop) {
  return {"logs",
          "A node's log, or its decision on each packet",
          {node_parameter(), flag("--follow", "Go on as the log grows", "-f"),
           flag("--packets", "Follow real packets, from now until Ctrl-C"),
           flag("--all", "With --packets: also RIP and the other routing chatter"),
           option("--count", "N", "With --packets: end after this many", "-c"), json_flag()},
          [&loop](const Invocation& call) { return show_log(loop, call); }};
}

}  // namespace vnet
