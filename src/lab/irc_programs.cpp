#include "lab/irc_programs.hpp"

#include <algorithm>

#include "formats/irc_format.hpp"
#include "lab/installed_files.hpp"
#include "system/files.hpp"

namespace vnet {
namespace {

std::optional<std::string> missing_irc_link(Lab& lab, std::size_t node) {
  const Topology& topology = lab.topology();
  const std::string& name = topology.nodes[node].name;
  const std::vector<std::string> log = lab.log_of(name);
  const auto has_said = [&](const std::string& text) {
    return std::ranges::any_of(
        log, [&](const std::string& line) { return line.find(text) != std::string::npos; });
  };
  if (!has_said("sircd info: listening"))
    return fmt::format("the IRC server of {0} has not started; see `vnet logs {0}`", name);
  for (const std::size_t neighbor : irc_neighbors_of(topology, node)) {
    if (!has_said(fmt::format("sircd info: linked to server {};", neighbor + 1)) ||
        !has_said(fmt::format("srouted info: neighbour {} is up", neighbor + 1)))
      return fmt::format("the IRC server of {} has no link to that of {}", name,
                         topology.nodes[neighbor].name);
  }
  return std::nullopt;
}

}  // namespace

std::string course_program(const std::string& name) {
  for (const char* folder : {"libexec/vnet", "bin"}) {
    const std::filesystem::path path = installation_prefix() / folder / name;
    if (access(path.c_str(), X_OK) == 0) return path;
  }
  throw Error("{} is missing from {}; in a checkout, scripts/build makes it", name,
              (installation_prefix() / "libexec/vnet").string());
}

std::vector<std::vector<std::string>> prepare_irc(const LabDirectory& lab, const Topology& topology,
                                                  std::size_t node) {
  const std::string file = lab.node_folder(topology.nodes[node].name) / "irc.conf";
  write_file(file, irc_file_for(topology, node));
  const std::string id = std::to_string(node + 1);
  // The neighbour timeout leaves IP routing the time to go round a cut first.
  std::vector<std::string> daemon{course_program("srouted"),
                                  "-i",
                                  id,
                                  "-c",
                                  file,
                                  "-a",
                                  "1",
                                  "-n",
                                  "4",
                                  "-r",
                                  "250ms",
                                  "-t",
                                  "30",
                                  "-v",
                                  "1"};
  std::vector<std::string> server{course_program("sircd"), id, file, "-v", "1"};
  const IrcSettings settings = topology.nodes[node].irc.value_or(IrcSettings{});
  for (const IrcSwitch& one : irc_switches) {
    std::vector<std::string>& command = one.program == "srouted" ? daemon : server;
    if (settings.*one.member) command.emplace_back(one.flag);
  }
  return {daemon, server};
}

std::optional<std::string> wait_for_irc(Lab& lab) {
  const TimePoint deadline = lab.now() + 10s;
  for (std::size_t node = 0; node < lab.topology().nodes.size(); ++node) {
    while (lab.topology().nodes[node].irc) {
      auto missing = missing_irc_link(lab, node);
      if (!missing) break;
      if (lab.now() > deadline) return missing;
      lab.run_for(50ms);
    }
  }
  return std::nullopt;
}

}  // namespace vnet
