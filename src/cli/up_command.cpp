#include <cmath>

#include "base/text.hpp"
#include "cli/launch_options.hpp"
#include "cli/verbs.hpp"
#include "formats/reader.hpp"

namespace vnet {
namespace {

struct UpResult {
  std::string lab;
  std::vector<std::string> nodes;
  std::size_t links = 0;
  bool has_converged = false;
  double seconds = 0;
  std::vector<std::string> warnings;

  void fields(auto& field) {
    field("lab", lab);
    field("nodes", nodes);
    field("links", links);
    field("settled", has_converged);
    field("seconds", seconds);
    field("warnings", warnings);
  }
};

ExitStatus up(EventLoop& loop, const Invocation& call) {
  const TimePoint began = EventLoop::now();
  Topology topology = chosen_topology(call.arguments());
  if (call.arguments().has("--lab")) topology.name = call.arguments().text("--lab");
  choose_partition(topology, call.arguments());
  for (const std::string& warning : topology.warnings) call.warn(warning);

  const LabLaunch::Progress progress = progress_on(call.session());
  LabLaunch launch(loop, topology, progress);
  const auto missing = launch.wait_until_ready(progress);
  launch.keep();
  for (const std::string& warning : launch.warnings()) {
    call.warn(warning);
    topology.warnings.push_back(warning);
  }

  const double seconds = std::round(in_milliseconds(EventLoop::now() - began)) / 1000;
  if (const auto machine = topology.partition.machine) {
    call.say("The lab {} is up on {}: {} of its {}.", topology.name,
             topology.machines[*machine].name, launch.lab().node_names().size(),
             counted(topology.nodes.size(), "node"));
  } else {
    if (missing) call.warn("routes have not settled: " + *missing);
    call.say("The lab {} is up: {} and {}, in {:.2f} s.", topology.name,
             counted(topology.nodes.size(), "node"), counted(topology.links.size(), "link"),
             seconds);
  }
  call.report(UpResult{.lab = topology.name,
                       .nodes = launch.lab().node_names(),
                       .links = topology.links.size(),
                       .has_converged = !missing,
                       .seconds = seconds,
                       .warnings = topology.warnings});
  return ExitStatus::success;
}

}  // namespace

Command up_command(EventLoop& loop) {
  return {"up", "Build a lab, start its nodes and wait for their routes",
          with_topology_choice(with_ssh_options(
              {option("--machine", "NAME",
                      "Start only the nodes of this machine, which is the one here"),
               option("--keys", "FOLDER", "Use the onion keys that `vnet mix keygen` made there"),
               option("--lab", "NAME", "What to call it (after the file)"), json_flag()})),
          std::bind_front(up, std::ref(loop))};
}

}  // namespace vnet
