#include "view/server/page_commands.hpp"

#include <algorithm>
#include <csignal>
#include <utility>

#include <fcntl.h>

#include "base/units.hpp"
#include "command/commands.hpp"
#include "command/interpreter.hpp"
#include "command/names.hpp"
#include "io/watchers.hpp"
#include "lab/running_lab.hpp"
#include "system/files.hpp"

namespace vnet {
namespace {

constexpr auto allowed = std::to_array<std::string_view>(
    {"why", "ping", "link down", "link up", "link cut", "link heal", "link set", "stop", "start"});

/// `vnet capture` enters the lab's namespaces, which a process with threads cannot.
ExitStatus capture_to_page(EventLoop& loop, const Invocation& call) {
  const Topology& topology = call.lab().topology();
  const ChosenLink chosen = chosen_link(call);
  std::vector<std::string> command{
      own_executable(), "capture",
      "--lab",          topology.name,
      "--subnet",       topology.links[chosen.link].subnet_text(),
      "--duration",     format_duration(call.arguments().duration_or("--duration", 5s, 1ms, 1min)),
      "--count",        "50000"};
  // Both have just been found to be a node or a device of the lab, and so are no options.
  for (const char* name : {"A", "B"}) {
    if (call.arguments().has(name)) command.push_back(call.arguments().text(name));
  }
  Pipe pipe;
  const Descriptor nowhere = open_file("/dev/null", O_WRONLY);
  const pid_t child = in_child([&] {
    dup2(pipe.write_end.get(), STDOUT_FILENO);
    dup2(nowhere.get(), STDERR_FILENO);
    close_range(STDERR_FILENO + 1, ~0U, CLOSE_RANGE_CLOEXEC);  // the library's sockets lack it
    execute(command);
  });
  pipe.write_end = {};
  std::string chunk(65536, '\0');
  for (ssize_t size = 0; loop.wait_readable(pipe.read_end.get()) &&
                         (size = read(pipe.read_end.get(), chunk.data(), chunk.size())) > 0;)
    call.session().write({chunk.data(), static_cast<std::size_t>(size)});
  if (loop.stopped()) kill(child, SIGTERM);
  return success_if(wait_for_child(child) == 0);
}

}  // namespace

void run_page_command(const std::string& lab, const std::vector<std::string>& words,
                      const ViewServer::Write& write) {
  EventLoop loop;
  loop.leave_signals_alone();
  // The browser pays for each piece, so a ping's hundred lines a second go in a few.
  constexpr Duration flush_interval = 100ms;
  constexpr std::size_t max_unsent = 16384;
  std::string unsent;
  bool is_first = true;
  const auto flush = [&] {
    if (!write(std::exchange(unsent, {}))) loop.stop();
  };
  const auto send = [&](std::string_view text) {
    unsent += text;
    if (std::exchange(is_first, false) || unsent.size() > max_unsent) flush();
  };
  // This also ends a command that says nothing, once its page has gone.
  std::optional<DeadlineTimer> flusher;
  flusher.emplace(loop, [&] {
    flush();
    flusher->expire_by(EventLoop::now() + flush_interval);
  });
  flusher->expire_by(EventLoop::now() + flush_interval);

  CommandTable table = node_commands();
  add_fault_commands(table);
  std::erase_if(table, [](const Command& command) {
    return std::ranges::find(allowed, command.name) == allowed.end();
  });
  table.push_back({"capture", "A link's frames as pcap",
                   with_link_choice({option("--duration", "TIME", "How long (5s)"), json_flag()}),
                   [&](const Invocation& call) { return capture_to_page(loop, call); }});
  std::optional<RunningLab> running;
  const auto find = [&](const Arguments& arguments, bool) -> NodeAccess& {
    if (arguments.has("--lab")) throw Error("this page is for the lab {} alone", lab);
    return running.emplace(loop, existing_lab(lab));
  };
  std::vector<std::string> with_json{"--json"};
  with_json.insert(with_json.end(), words.begin(), words.end());
  run_command(table, std::move(with_json), {find, send, [](std::string_view) {}});
  if (!unsent.empty()) flush();
}

}  // namespace vnet
