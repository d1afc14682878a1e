#include "lab/startup_scripts.hpp"

#include "base/text.hpp"
#include "lab/installed_files.hpp"
#include "lab/rootfs/root_image.hpp"

namespace vnet {
namespace {

// The scripts in vnet/node write these too.
constexpr std::string_view warning_mark = "vnet warning: ";
constexpr std::string_view failure_mark = "vnet failure: ";

const std::vector<Script>& scripts_of(const Topology::Node& node, ScriptPhase phase) {
  return phase == ScriptPhase::startup ? node.provisioning.startup : node.provisioning.shutdown;
}

std::string script_path(ScriptPhase phase, std::size_t index) {
  return fmt::format("{}/{}-{}", node_scripts_folder,
                     phase == ScriptPhase::startup ? "startup" : "shutdown", index + 1);
}

std::string runner_path() { return fmt::format("{}/run-scripts", node_scripts_folder); }

/// Bash begins its own complaints with the node's copy of the script, as in "PATH: line 3: ".
std::string_view without_script_path(std::string_view line) {
  if (!line.starts_with(node_scripts_folder)) return line;
  for (int part = 0; part < 2; ++part) line = split_once(line, ':').second.value_or(line);
  return trim(line);
}

}  // namespace

std::map<std::filesystem::path, std::string> script_files_of(const Topology::Node& node) {
  std::map<std::filesystem::path, std::string> files;
  for (const ScriptPhase phase : {ScriptPhase::startup, ScriptPhase::shutdown}) {
    const std::vector<Script>& scripts = scripts_of(node, phase);
    for (std::size_t index = 0; index < scripts.size(); ++index)
      files[script_path(phase, index)] = scripts[index].text + '\n';
  }
  if (!files.empty()) files[runner_path()] = node_script("run-scripts");
  return files;
}

std::vector<std::string> script_command(const Topology::Node& node, ScriptPhase phase) {
  const std::vector<Script>& scripts = scripts_of(node, phase);
  if (scripts.empty()) return {};
  std::vector<std::string> command{"bash", runner_path(),
                                   node.is_container() ? "apart" : "together"};
  for (std::size_t index = 0; index < scripts.size(); ++index) {
    command.insert(command.end(), {script_path(phase, index), scripts[index].file,
                                   std::to_string(scripts[index].line)});
  }
  return command;
}

std::string warning_line(std::string_view text) {
  return fmt::format("{}{}\n", warning_mark, printable(text));
}

std::vector<std::string> warnings_in_log(std::string_view log) {
  constexpr std::size_t most_shown = 10;
  constexpr std::size_t longest = 300;
  std::vector<std::string> warnings;
  std::string_view last_output;
  for (const std::string_view line : split(log, '\n')) {
    // A program's last words may lack their line end.
    const std::size_t mark = std::min(line.find(warning_mark), line.find(failure_mark));
    if (!trim(line.substr(0, mark)).empty()) last_output = trim(line.substr(0, mark));
    if (mark == std::string_view::npos) continue;
    std::string text(line.substr(mark + warning_mark.size(), longest));
    if (line.substr(mark).starts_with(failure_mark) && !last_output.empty())
      text +=
          fmt::format(" (last output: {})", without_script_path(last_output).substr(0, longest));
    warnings.push_back(printable(text));
    last_output = {};
  }
  if (warnings.size() > most_shown) {
    const std::size_t more = warnings.size() - most_shown;
    warnings.resize(most_shown);
    warnings.push_back(fmt::format("and {} more, which `vnet logs` shows", more));
  }
  return warnings;
}

}  // namespace vnet
