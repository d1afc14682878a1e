#include "lab/node_startup.hpp"

#include <fcntl.h>
#include <sys/wait.h>

#include "base/text.hpp"
#include "base/units.hpp"
#include "control/table_messages.hpp"
#include "io/control_client.hpp"
#include "io/control_socket.hpp"
#include "lab/daemons/frr_start.hpp"
#include "lab/running_lab.hpp"
#include "system/files.hpp"
#include "topology/daemon_config.hpp"

namespace vnet {
namespace {

/// Long, since a thousand nodes may be starting at once.
constexpr Duration node_start_timeout = 60s;
/// Short, since a user's program may be one that will never answer.
constexpr Duration program_start_timeout = 10s;

std::filesystem::path start_failure_file(const LabDirectory& lab, const std::string& node) {
  return lab.node_folder(node) / "failure";
}

/// BIRD listens before it reads its configuration, and greets after.
bool daemon_greets(EventLoop& loop, const std::filesystem::path& control_socket) {
  const Descriptor socket = control::connect(control_socket);
  char greeting = 0;
  return socket && loop.wait_readable(socket.get(), EventLoop::now() + 1s) &&
         read(socket.get(), &greeting, 1) == 1;
}

bool node_answers(EventLoop& loop, const std::filesystem::path& path, TimePoint deadline) {
  Descriptor socket = control::connect(path);
  if (!socket) return false;
  try {
    ask_over(loop, std::move(socket), "it", ProgressRequest{}, deadline - EventLoop::now());
    return true;
  } catch (const Interrupted&) {
    throw;
  } catch (const std::exception&) {
    return false;  // also if the reply is no JSON
  }
}

std::string describe_silence(const LabDirectory& lab, const Topology::Node& node,
                             Duration timeout) {
  std::string text =
      node.program.empty()
          ? fmt::format("it has not answered within {}", format_duration(timeout))
          : fmt::format(
                "its program {} has not answered within {}. A node's program must be built on "
                "vnet's library, and call vnet::api::run from main without blocking; `vnet exec` "
                "runs any other",
                node.program, format_duration(timeout));
  const std::string output = excerpt_of_output(read_ends_of(lab.node_log(node.name)));
  if (!output.empty()) text += ". Its log has: " + output;
  return text;
}

}  // namespace

std::string read_ends_of(const std::filesystem::path& path, std::uintmax_t offset) {
  constexpr off_t piece = 1 << 20;
  const Descriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC));
  if (!file) return "";
  const off_t size = lseek(file.get(), 0, SEEK_END);
  if (size <= 0) return "";
  const auto read_between = [&](off_t from, off_t to) {
    std::string text(static_cast<std::size_t>(to - from), '\0');
    const ssize_t got = pread(file.get(), text.data(), text.size(), from);
    text.resize(static_cast<std::size_t>(std::max<ssize_t>(got, 0)));
    return text;
  };
  // A log that is shorter than it was has been rotated.
  const off_t start = std::cmp_greater(offset, size) ? 0 : static_cast<off_t>(offset);
  if (size - start <= 2 * piece) return read_between(start, size);
  return read_between(start, start + piece) + '\n' + read_between(size - piece, size);
}

std::uintmax_t size_of_log(const LabDirectory& lab, const std::string& node) {
  std::error_code no_log;
  const std::uintmax_t size = file_size(lab.node_log(node), no_log);
  return no_log ? 0 : size;
}

void record_start_failure(const LabDirectory& lab, const std::string& node,
                          std::string_view cause) {
  try {
    const Descriptor file = open_file(start_failure_file(lab, node), O_WRONLY | O_CREAT | O_EXCL);
    write_all(file.get(), cause, "the cause");
  } catch (const Error&) {
    return;  // there is an earlier one, or no room; the lab must go on in both cases
  }
}

void forget_start_failure(const LabDirectory& lab, const std::string& node) {
  std::filesystem::remove(start_failure_file(lab, node));
}

std::string describe_program_end(const LabDirectory& lab, const Topology::Node& node,
                                 const std::string& program, int wait_status,
                                 std::uintmax_t log_offset) {
  std::string output = read_ends_of(lab.node_log(node.name), log_offset);
  if (FrrStart::starts(node)) output = FrrStart::output_of(program, output);
  const std::string excerpt = excerpt_of_output(output);
  const RoutingDaemon* daemon = node.daemon();
  const bool names_lines = daemon != nullptr && daemon->rejected_line_in != nullptr;
  if (const auto line = names_lines ? daemon->rejected_line_in(output) : std::nullopt) {
    const std::string config = read_ends_of(lab.node_folder(node.name) / daemon->config_file);
    return fmt::format("{} rejects {}: {}", daemon->title, name_config_line(node, config, *line),
                       excerpt);
  }
  const auto signal = fatal_signal_of(wait_status);
  const std::string end =
      signal ? fmt::format("{} was killed by {}", program, *signal)
             : fmt::format("{} exited with status {}", program, WEXITSTATUS(wait_status));
  return excerpt.empty() ? end + ", and printed nothing" : end + ": " + excerpt;
}

std::string excerpt_of_output(std::string_view output) {
  constexpr std::size_t lines_at_each_end = 4;
  constexpr std::size_t longest_line = 300;
  std::vector<std::string> lines;
  for (const std::string_view line : split(output, '\n')) {
    if (!trim(line).empty()) lines.push_back(printable(trim(line).substr(0, longest_line)));
  }
  if (lines.size() > 2 * lines_at_each_end + 1) {
    const std::size_t left_out = lines.size() - 2 * lines_at_each_end;
    const auto gap =
        lines.erase(lines.begin() + lines_at_each_end, lines.end() - lines_at_each_end);
    lines.insert(gap, fmt::format("({} more lines)", left_out));
  }
  return join(lines, " | ");
}

void RunningLab::wait_until_started(const Topology::Node& node) {
  const Duration timeout = node.program.empty() ? node_start_timeout : program_start_timeout;
  const TimePoint deadline = EventLoop::now() + timeout;
  const std::filesystem::path folder = directory_.node_folder(node.name);
  const auto answers = [&] {
    if (FrrStart::starts(node)) return FrrStart::is_configured(folder) && is_running(node.name);
    if (const RoutingDaemon* daemon = node.daemon()) {
      if (daemon->control_socket.empty()) return is_running(node.name);
      return daemon_greets(loop_, folder / daemon->control_socket);
    }
    return node_answers(loop_, directory_.node_socket(node.name), deadline);
  };
  while (!answers()) {
    if (!is_running(node.name)) {
      const std::string cause = read_ends_of(start_failure_file(directory_, node.name));
      throw Error("{} did not start: {}", node.name, cause.empty() ? "it was stopped" : cause);
    }
    if (EventLoop::now() >= deadline)
      throw Error("{} did not start: {}", node.name, describe_silence(directory_, node, timeout));
    if (!loop_.pause(2ms)) throw Interrupted{};
  }
}

}  // namespace vnet
