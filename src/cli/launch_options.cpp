#include "cli/launch_options.hpp"

#include "system/system_random.hpp"
#include "topology/machines.hpp"

namespace vnet {

LabLaunch::Progress progress_on(const Session& session) {
  const TimePoint began = EventLoop::now();
  return [&session, began, next_line = began + 500ms,
          shown = std::string()](const std::string& state) mutable {
    if (EventLoop::now() < next_line || state == shown) return;
    shown = state;
    next_line = EventLoop::now() + 1s;
    session.write_error(
        fmt::format("{:5.1f} s: {}\n", in_seconds(EventLoop::now() - began), state));
  };
}

std::vector<Parameter> with_ssh_options(std::vector<Parameter> others) {
  others.insert(others.begin(), {flag("--ssh", "Start each machine's nodes there, through OpenSSH"),
                                 option("--ssh-config", "FILE", "For ssh's -F")});
  return others;
}

void choose_partition(Topology& topology, const Arguments& arguments) {
  choose_partition(topology, arguments, SystemRandom().next());
}

}  // namespace vnet
