#include <algorithm>
#include <csignal>
#include <cstdlib>

#include <sched.h>
#include <sys/prctl.h>

#include "base/text.hpp"
#include "cli/edit_notices.hpp"
#include "cli/node_finder.hpp"
#include "cli/verbs.hpp"
#include "lab/node_environment.hpp"
#include "lab/x_display.hpp"
#include "system/signal_proxy.hpp"

namespace vnet {
namespace {

bool is_interactive_shell(const std::vector<std::string>& command) {
  const bool has_only_options =
      std::all_of(command.begin() + 1, command.end(),
                  [](const std::string& word) { return word.starts_with('-'); });
  if (!has_only_options || isatty(STDIN_FILENO) == 0) return false;
  const std::filesystem::path name = std::filesystem::path(command[0]).filename();
  while (const char* shell = getusershell()) {
    if (std::filesystem::path(shell).filename() == name) return true;
  }
  return false;
}

/// If it cannot, it ends as a shell does.
[[noreturn]] void become_program(std::vector<std::string> command, const Session& session) {
  const bool is_path = command[0].find('/') != std::string::npos;
  const auto found = is_path ? std::nullopt : find_program(command[0]);
  const char* path = std::getenv("PATH");
  const bool is_off_path = found && std::ranges::count(split(path == nullptr ? "" : path, ':'),
                                                       found->parent_path()) == 0;
  if (is_off_path) command[0] = *found;
  try {
    execute_as_is(command);
  } catch (const Error& error) {
    session.write_error(fmt::format("vnet: {}\n", printable(error.what())));
  }
  const bool exists = is_path && access(command[0].c_str(), F_OK) == 0;
  _exit(exists ? exit_cannot_run : exit_not_found);
}

ExitStatus exec_in_node(const Invocation& call, Starter starter) {
  RunningLab& lab = live_lab(call);
  const Topology::Node& node = lab.topology().node(call.arguments().text("NODE"));
  std::vector<std::string> command = call.arguments().all("COMMAND");
  if (const auto machine = lab.machine_of(node.name)) {
    command.insert(command.begin(),
                   {starter == Starter::step ? step_exec_command_name : "exec", node.name, "--"});
    machine->become_command(command, isatty(STDIN_FILENO) != 0 && isatty(STDOUT_FILENO) != 0);
  }
  // A container has none of the user's own settings for another shell.
  const char* shell = node.is_container() ? "/bin/bash" : std::getenv("SHELL");
  if (command.empty()) command.emplace_back(shell == nullptr ? "/bin/sh" : shell);
  if (node.runs_vnet() && !lab.is_running(node.name)) {
    call.warn(node.name + " is stopped, so nothing is in reach from it");
  }

  const bool is_interactive = is_interactive_shell(command);
  EditNotices notices(lab, node);
  const ProcessHandle supervisor = lab.supervisor();
  const RootHandles root = lab.root_of(node);
  // The display would give it all the user's windows and keys.
  if (node.is_container()) unsetenv("DISPLAY");
  XDisplay display;
  lab.enter(node);
  display.listen_for_relay();
  SignalProxy proxy;
  // Only a child can join a PID namespace. There it ends with the lab.
  const int processes = node.is_container() ? root.processes : supervisor.descriptor();
  checked(setns(processes, CLONE_NEWPID), "join the lab's processes");
  try {
    const pid_t child = in_child([&] {
      prctl(PR_SET_PDEATHSIG, SIGKILL);
      enter_node_environment(lab.directory(), node, root, starter, command.front());
      display.offer_to_programs(lab.directory().node_folder(node.name));
      if (is_interactive) proxy.move_to_own_group();
      become_program(command, call.session());
    });
    proxy.follow(child, [&] { notices.show_new(); }, is_interactive && node.runs_vnet());
  } catch (const Error& error) {
    call.session().write_error(fmt::format("vnet: {}\n", printable(error.what())));
  }
  // This process is between namespaces, where a sanitizer's checks at exit cannot run.
  _exit(exit_not_found);
}

}  // namespace

Command exec_command() {
  return {"exec",
          "Run a program on a node; a shell if none is given",
          {node_parameter(), command_line_parameter()},
          [](const Invocation& call) { return exec_in_node(call, Starter::user); }};
}

Command step_exec_command() {
  return {step_exec_command_name,
          "",
          {node_parameter(), command_line_parameter()},
          [](const Invocation& call) { return exec_in_node(call, Starter::step); }};
}

}  // namespace vnet
