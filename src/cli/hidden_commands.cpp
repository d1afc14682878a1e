// The commands by which vnet starts parts of itself. Having no summary, they are not in the help.

#include "base/text.hpp"
#include "cli/node_command.hpp"
#include "cli/verbs.hpp"
#include "lab/remote/partitions.hpp"
#include "lab/supervisor.hpp"
#include "system/files.hpp"

namespace vnet {
namespace {

ExitStatus run_supervisor(EventLoop& loop, const Invocation& call) {
  if (getpid() != 1) throw Error("this command is for `vnet up` to run");
  const auto lock = static_cast<int>(call.arguments().number("LOCK", STDERR_FILENO + 1, 1 << 20));
  return supervise(loop, call.arguments().text("LAB"), lock,
                   std::bind_front(run_node, NodePlace::lab, Extension::Factory()));
}

ExitStatus run_remote(EventLoop& loop, const Invocation& call) {
  if (call.arguments().has("WORDS")) {  // from `RemoteMachine::become_command`
    const Bytes words = from_hex(call.arguments().text("WORDS")).value_or(Bytes());
    std::vector<std::string> command{own_executable()};
    for (const std::string_view word : split(text_of(words), '\0')) command.emplace_back(word);
    execute(command);
  }
  serve_driving_machine(loop, call.session().write);
  return ExitStatus::success;
}

}  // namespace

/// PADDING makes room for the process titles of the nodes that it forks.
Command supervisor_command(EventLoop& loop) {
  return {supervisor_command_name,
          "",
          {positional("LAB", ""), positional("LOCK", ""), positional("PADDING", "")},
          std::bind_front(run_supervisor, std::ref(loop))};
}

Command remote_command(EventLoop& loop) {
  return {remote_command_name,
          "",
          {optional_positional("WORDS", "")},
          std::bind_front(run_remote, std::ref(loop))};
}

}  // namespace vnet
