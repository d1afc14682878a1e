#include <csignal>
#include <limits>

#include <fcntl.h>
#include <sys/stat.h>

#include "base/text.hpp"
#include "capture/node_capture.hpp"
#include "cli/node_finder.hpp"
#include "cli/verbs.hpp"
#include "command/names.hpp"
#include "lab/installed_files.hpp"
#include "lab/wiring.hpp"
#include "system/files.hpp"
#include "system/output_file.hpp"
#include "system/privilege.hpp"

namespace vnet {
namespace {

/// Wireshark gets a pipe and no privilege, so it works under sudo, SSH and Wayland alike.
Descriptor pipe_to_wireshark(const std::string& title) {
  const auto program = find_program("wireshark");
  if (!program)
    throw Error(
        "Wireshark is not installed; on Debian: sudo apt install wireshark. -w FILE needs none");
  std::vector<std::string> command{*program, "-k", "-i", "-", "-o", "gui.window_title:" + title};
  const std::filesystem::path dissectors = data_directory() / "wireshark";
  std::error_code none_installed;
  for (const auto& entry : std::filesystem::directory_iterator(dissectors, none_installed)) {
    command.insert(command.end(), {"-X", "lua_script:" + entry.path().string()});
  }
  Pipe pipe;
  in_child([&] {
    setsid();  // so that Ctrl-C ends the capture, but not the look at it
    dup2(pipe.read_end.get(), STDIN_FILENO);
    if (const auto invoker = sudo_invoker()) become(*invoker);
    execute(command);
  });
  return std::move(pipe.write_end);
}

Descriptor capture_output(const Arguments& arguments, const std::string& title) {
  if (arguments.has("--wireshark")) {
    if (arguments.has("--write")) throw Error("give either -w or --wireshark");
    return pipe_to_wireshark(title);
  }
  const std::string path = arguments.has("--write") ? arguments.text("--write") : "-";
  if (path == "-" && isatty(STDOUT_FILENO) != 0) {
    throw Error(
        "a capture is not for the terminal; give -w FILE or --wireshark, or pipe it into `tshark "
        "-r -`");
  }
  return open_output(path);
}

/// A's end, unless that is the one that is switched off.
const Topology::End& end_to_capture_at(RunningLab& lab, const ChosenLink& chosen) {
  const Topology::Link& link = lab.topology().links[chosen.link];
  const Topology::End& own = chosen.end;
  const bool is_off = !lab.topology().is_bridged(link) &&
                      &own == &switched_end(lab.topology(), link) &&
                      lab.link_state(chosen.link).down.contains(own.node);
  return is_off ? link.ends[&own == link.ends.data() ? 1 : 0] : own;
}

bool is_pipe(int descriptor) {
  struct stat status{};
  return fstat(descriptor, &status) == 0 && S_ISFIFO(status.st_mode);
}

ExitStatus capture_link(EventLoop& loop, const Invocation& call) {
  const Arguments& arguments = call.arguments();
  const std::uint64_t count =
      arguments.number_or("--count", std::numeric_limits<std::uint64_t>::max(), 1, 1'000'000'000);
  const Duration duration = arguments.duration_or("--duration", 0s, 1ms);
  const std::string filter = arguments.has("--filter") ? arguments.text("--filter") : "";
  check_capture_filter(filter);
  RunningLab& lab = live_lab(call);
  const Topology::End& end = end_to_capture_at(lab, chosen_link(call));
  const Topology::Node& node = lab.topology().nodes[end.node];
  const ProcessHandle supervisor = lab.supervisor();

  const auto machine = lab.machine_of(node.name);
  std::signal(SIGPIPE, SIG_IGN);
  Descriptor output = capture_output(arguments, fmt::format("{} of {}", end.device, node.name));
  const int output_fd = output.get();
  if (machine) {
    std::vector<std::string> words{"capture", arguments.text("A")};
    if (arguments.has("B")) words.push_back(arguments.text("B"));
    for (const char* name : {"--subnet", "--filter", "--count", "--duration"}) {
      if (arguments.has(name)) words.insert(words.end(), {name, arguments.text(name)});
    }
    dup2(output_fd, STDOUT_FILENO);
    machine->become_command(words);
  }
  lab.enter(node);
  const std::unique_ptr<Capture> capture = capture_at(loop, lab.capture_point(end), {filter});
  PcapWriter writer(std::move(output));
  call.session().write_error(
      fmt::format("Capturing on {} of {}; Ctrl-C ends.\n", end.device, node.name));

  // The capture would keep the node's namespace alive, so it ends with the lab.
  const auto lab_watch = loop.watch(supervisor.descriptor());
  lab_watch->when_readable([&] { loop.stop(); });
  const auto reader_watch = is_pipe(output_fd) ? loop.watch(output_fd) : nullptr;
  if (reader_watch) reader_watch->when_readable([&] { loop.stop(); });

  const TimePoint deadline = duration > 0s ? EventLoop::now() + duration : never;
  std::uint64_t frames = 0;
  const Capture::Take take = [&](Duration time, ByteView frame) {
    if (frames == count) return;
    writer.add(time, frame);
    ++frames;
  };
  for (bool more = true; more && frames < count;) {
    more = loop.wait_readable(capture->descriptor(), deadline) && EventLoop::now() < deadline;
    more = capture->take_waiting(take) && more;
    more = writer.flush() && more;
  }
  call.session().write_error(
      fmt::format("{} captured, {} missed.\n", counted(frames, "frame"), capture->missed()));
  return ExitStatus::success;
}

}  // namespace

Command capture_command(EventLoop& loop) {
  return {"capture", "Write a link's frames as pcap, or show them in Wireshark",
          with_link_choice(
              {option("--write", "FILE", "Write here (standard output)", "-w"),
               flag("--wireshark", "Open Wireshark, with vnet's dissectors"),
               option("--filter", "EXPRESSION", "Only frames that match, in tcpdump's language"),
               option("--count", "N", "End after this many frames", "-c"),
               option("--duration", "TIME", "End after this long")}),
          [&loop](const Invocation& call) { return capture_link(loop, call); }};
}

}  // namespace vnet
