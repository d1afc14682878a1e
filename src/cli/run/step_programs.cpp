#include "cli/run/step_programs.hpp"

#include <algorithm>
#include <array>
#include <csignal>

#include <fcntl.h>
#include <sys/wait.h>

#include "base/units.hpp"
#include "cli/node_finder.hpp"
#include "cli/verbs.hpp"
#include "system/files.hpp"

namespace vnet {
namespace {

/// By a later step, with `kill` or the like.
bool was_ended_on_purpose(int wait_status) {
  return std::ranges::any_of(std::array{SIGTERM, SIGINT, SIGHUP, SIGKILL}, [&](int signal) {
    return exit_status_of(wait_status) == 128 + signal;
  });
}

std::string describe_ending(int wait_status) {
  return fatal_signal_of(wait_status)
      .value_or(fmt::format("exit status {}", WEXITSTATUS(wait_status)));
}

}  // namespace

void StepPrograms::Program::await_output() {
  watch->when_readable([this] {
    read_output();
    if (pipe) await_output();
  });
}

/// One call empties the pipe.
void StepPrograms::Program::read_output() {
  if (!pipe) return;
  std::string chunk(static_cast<std::size_t>(fcntl(pipe.get(), F_GETPIPE_SZ)), '\0');
  const ssize_t size = read(pipe.get(), chunk.data(), chunk.size());
  if (size > 0) output.append(chunk, 0, static_cast<std::size_t>(size));
  if (size == 0 || output.size() > max_output) close_pipe();
  constexpr std::size_t end_size = std::size_t{16} << 10;
  if (!is_awaited && output.size() > end_size) output = output.substr(output.size() - end_size);
}

void StepPrograms::Program::close_pipe() {
  watch.reset();
  pipe = {};
}

StepPrograms::~StepPrograms() {
  for (Program& program : programs_) {
    if (program.child == 0) continue;
    const auto process = ProcessHandle::open(program.child);
    if (process) process->signal(SIGTERM);
    if (process && !process->wait_for_end(1s)) process->signal(SIGKILL);
    wait_for_child(program.child);
  }
}

StepPrograms::Program& StepPrograms::start(const std::vector<std::string>& command,
                                           std::size_t step) {
  std::erase_if(programs_, [](const Program& old) { return old.child == 0 && !old.pipe; });
  Pipe output;
  checked(fcntl(output.read_end.get(), F_SETFL, O_NONBLOCK), "make a pipe");
  const pid_t child = in_child([&] {
    redirect_output("/dev/null");
    for (const int stream : {STDOUT_FILENO, STDERR_FILENO}) dup2(output.write_end.get(), stream);
    execute(command);
  });
  Program& program = programs_.emplace_back(Program{.step = step,
                                                    .child = child,
                                                    .started = EventLoop::now(),
                                                    .pipe = std::move(output.read_end)});
  program.watch = loop_.watch(program.pipe.get());
  program.await_output();
  return program;
}

ExitStatus StepPrograms::run(const Invocation& call, std::size_t step) {
  std::vector<std::string> command{own_executable(),
                                   step_exec_command_name,
                                   "--lab",
                                   live_lab(call).directory().name(),
                                   call.arguments().text("NODE"),
                                   "--"};
  const std::vector<std::string>& words = call.arguments().all("COMMAND");
  const bool stays = words.size() > 1 && words.back() == "&";
  command.insert(command.end(), words.begin(), words.end() - (stays ? 1 : 0));
  Program& program = start(command, step);
  return stays ? ExitStatus::success : await(program, call);
}

ExitStatus StepPrograms::await(Program& program, const Invocation& call) {
  program.is_awaited = true;
  const ProcessHandle process = ProcessHandle::of_child(program.child);
  const bool has_ended = loop_.wait_readable(process.descriptor(), EventLoop::now() + time_limit);
  program.read_output();
  program.is_awaited = false;
  const std::string output = std::exchange(program.output, {});
  call.session().write(output.empty() || output.ends_with('\n') ? output : output + '\n');
  if (output.size() > max_output)
    call.say("the output ends at its limit of {} MiB", max_output >> 20);
  if (!has_ended)
    throw Error("the program did not end within {}; end its words with & to leave it running",
                format_duration(time_limit));
  const int status = wait_for_child(std::exchange(program.child, 0));
  if (status != 0) call.say("exit status {}", status);
  if (status == exit_cannot_run || status == exit_not_found) return ExitStatus::bad_usage;
  return success_if(status == 0);
}

std::vector<ProgramRunner::Failure> StepPrograms::take_failures(bool is_end_of_run) {
  constexpr Duration time_to_fail = 500ms;
  std::vector<Failure> failures;
  for (Program& program : programs_) {
    if (program.child == 0) continue;
    if (is_end_of_run)
      loop_.wait_readable(ProcessHandle::of_child(program.child).descriptor(),
                          program.started + time_to_fail);
    int status = 0;
    if (waitpid(program.child, &status, WNOHANG) != program.child) continue;
    program.child = 0;
    if (status == 0 || was_ended_on_purpose(status)) continue;
    program.read_output();
    failures.push_back({program.step, describe_ending(status), program.output});
  }
  return failures;
}

}  // namespace vnet
