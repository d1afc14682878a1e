#include "lab/daemons/frr_programs.hpp"

#include <algorithm>

#include "lab/installed_files.hpp"
#include "system/process.hpp"
#include "topology/frr_daemons.hpp"

namespace vnet {

std::string frr_program(const std::string& name) {
  if (!find_program(name) && find_program("zebra"))
    throw Error("the FRR that is installed here has no {}", name);
  return daemon_path(name, "frr");
}

std::vector<std::string> frr_daemons_to_start(const std::vector<std::string>& wanted) {
  std::vector<std::string> names;
  for (const FrrDaemon& daemon : frr_daemons()) {
    const std::string name(daemon.name);
    const bool is_started = name == "mgmtd" ? find_program(name).has_value()
                                            : name == "zebra" || name == "staticd" ||
                                                  std::ranges::count(wanted, name) > 0;
    if (is_started) names.push_back(name);
  }
  return names;
}

bool is_frr_server(const std::string& daemon) { return daemon == "mgmtd" || daemon == "zebra"; }

/// Without a limit, a daemon sizes its tables for a million descriptors.
std::vector<std::string> frr_daemon_command(const std::string& daemon) {
  return {frr_program(daemon), "--user=root", "--group=root", "--limit-fds=1024"};
}

}  // namespace vnet
