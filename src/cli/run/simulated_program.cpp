#include "cli/run/simulated_program.hpp"

#include <csignal>
#include <cstdlib>

#include <fcntl.h>

#include "base/text.hpp"
#include "base/units.hpp"
#include "lab/lab_directory.hpp"
#include "lab/node_startup.hpp"
#include "system/files.hpp"
#include "system/mounts.hpp"
#include "system/output_file.hpp"
#include "system/privilege.hpp"

namespace vnet {
namespace {

void confine_program(const std::vector<std::filesystem::path>& writable) {
  unshare_mounts_as_any_user();
  confine_writes(writable);
  protect_kernel_settings();
  forbid_tracing();
}

/// A simulation must also run where there are no namespaces. A failed try cannot be undone, so a
/// child makes it.
bool can_confine(const std::vector<std::filesystem::path>& writable, const Invocation& call) {
  try {
    wait_for_child(in_child([&] { confine_program(writable); }));
    return true;
  } catch (const Error& error) {
    call.warn(
        fmt::format("the file's program can write wherever you can, since vnet {}", error.what()));
    return false;
  }
}

/// Any other program would end without playing a step, perhaps with the status of success. `start`
/// replaces a process with a command.
Result<void> check_for_library(const std::string& program,
                               const std::function<void(const std::vector<std::string>&)>& start) {
  constexpr Duration time_limit = 10s;
  const Descriptor output = open_memory_file("output");
  const pid_t child = in_child([&] {
    redirect_output("/dev/null");
    for (const int stream : {STDOUT_FILENO, STDERR_FILENO}) dup2(output.get(), stream);
    start({program, "--manual"});  // which every release of the library answers
  });
  const ProcessHandle process = ProcessHandle::of_child(child);
  const bool has_ended = process.wait_for_end(time_limit);
  process.signal(SIGKILL);
  const int status = wait_for_child(child);
  if (!has_ended) return failure("has not answered within {}", format_duration(time_limit));

  std::string said(65536, '\0');
  said.resize(static_cast<std::size_t>(
      checked(pread(output.get(), said.data(), said.size(), 0), "read what {} said", program)));
  if (status == 0 && said.find(".TH VNET") != std::string::npos) return {};
  return failure(
      "is not built with vnet's library, or does not get to vnet::api::run; it ended with status "
      "{}{}",
      status, trim(said).empty() ? "" : ": " + excerpt_of_output(said));
}

}  // namespace

void become_program_of(const Topology& topology, bool has_extension,
                       const std::vector<std::string>& outputs, const Invocation& call) {
  const Topology::Node* first = nullptr;
  for (const Topology::Node& node : topology.nodes) {
    if (node.program.empty()) continue;
    if (first == nullptr) first = &node;
    if (node.program != first->program)
      throw Error(
          "{}:{}: a simulation has one program, and {} has another than {}; put both protocols in "
          "one, and choose with arguments",
          topology.file, node.line, node.name, first->name);
  }
  if (first == nullptr) return;
  // The variable is for a program that is a script, which must not be started again and again.
  constexpr const char* variable = "VNET_SIMULATED_PROGRAM";
  std::error_code missing;
  const bool is_it =
      std::getenv(variable) != nullptr || equivalent(own_executable(), first->program, missing);
  if (is_it && has_extension) return;
  if (is_it)
    throw Error("{}:{}: {} is not built with vnet's library", topology.file, first->line,
                first->program);
  if (!std::filesystem::is_regular_file(topology.file))
    throw Error("a lab with a program has to be simulated from a file");
  checked(access(first->program.c_str(), X_OK), "run {}, the program of {} in {}", first->program,
          first->name, topology.file);
  const std::string line = read_rest(open_file("/proc/self/cmdline", O_RDONLY).get());
  std::vector<std::string> command;
  for (const std::string_view word : split(line, '\0')) command.emplace_back(word);
  command[0] = first->program;
  setenv(variable, "1", 1);

  std::vector<std::filesystem::path> writable = writable_folders_for(topology);
  const bool is_confined = can_confine(writable, call);
  const auto start = [&](const std::vector<std::string>& words) {
    if (is_confined) confine_program(writable);
    if (const auto invoker = sudo_invoker()) become(*invoker);
    execute(words);
  };
  if (const auto built = check_for_library(first->program, start); !built)
    throw Error("{}:{}: {} {}", topology.file, first->line, first->program, built.error());
  for (const std::string& path : outputs) {
    if (path == "-") continue;
    if (!std::filesystem::exists(path)) open_for_user(path, O_WRONLY | O_CREAT, 0666);
    writable.emplace_back(path);
  }
  start(command);
}

}  // namespace vnet
