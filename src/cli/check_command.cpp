#include <algorithm>

#include "base/text.hpp"
#include "cli/verbs.hpp"
#include "command/table_text.hpp"
#include "formats/reader.hpp"
#include "formats/topology_record.hpp"
#include "lab/needed_packages.hpp"
#include "lab/node_programs.hpp"
#include "scenario/effects.hpp"

namespace vnet {
namespace {

struct CheckResult {
  TopologyRecord topology;
  std::size_t steps = 0;
  std::vector<std::string> warnings;
  std::vector<Effect> effects;
  std::vector<std::string> missing_packages;

  void fields(auto& field) {
    field.flatten(topology);
    field("steps", steps);
    field("warnings", warnings);
    field("effects", effects);
    field("missing_packages", missing_packages);
  }
};

void say_effects(const Invocation& call, const std::vector<Effect>& effects) {
  call.say("");
  if (effects.empty())
    return call.say("It runs only vnet's own code, and changes nothing outside the lab.");
  call.say("It also runs or changes these, as root if you use sudo:");
  Table table({"LINE", "ON", "KIND", "WHAT"});
  for (const Effect& effect : effects) {
    const bool is_script = effect.kind == "startup" || effect.kind == "shutdown";
    std::size_t number = effect.line;
    for (const std::string_view line : split(effect.text, '\n')) {
      std::string text(line);
      std::ranges::replace(text, '\t', ' ');
      if (!trim(text).empty()) table.add(number, effect.place, effect.kind, text);
      if (is_script) ++number;
    }
  }
  table.say(call);
}

ExitStatus check(const Invocation& call) {
  const Topology topology = chosen_topology(call.arguments());
  const Scenario scenario(topology);
  for (const Topology::Node& node : topology.nodes) require_files_of(topology, node);
  const std::vector<Effect> effects = effects_of(topology, scenario);
  std::size_t routes = 0;
  for (const Topology::Node& node : topology.nodes) routes += node.routes.size();
  call.say("{}: {}, {}, {}", topology.file, counted(topology.nodes.size(), "node"),
           counted(topology.links.size(), "link"), counted(routes, "static route"));
  Table ends({"NODE", "KIND", "DEVICE", "ADDRESS"});
  for (const Topology::Link& link : topology.links) {
    for (const Topology::End& end : link.ends) {
      const Topology::Node& node = topology.nodes[end.node];
      ends.add(node.name, node.kind->name, end.device, end.address);
    }
  }
  ends.say(call);
  say_effects(call, effects);
  for (const std::string& warning : scenario.warnings()) call.warn(warning);
  const std::vector<std::string> packages = missing_packages(topology);
  if (!packages.empty()) call.warn(describe_missing_packages(packages));

  call.report(CheckResult{TopologyRecord::of(topology), topology.steps.size(), scenario.warnings(),
                          effects, packages});
  return ExitStatus::success;
}

}  // namespace

Command check_command() {
  return {"check", "Validate a topology and its steps, and show what it would run",
          with_topology_choice({json_flag()}), check};
}

}  // namespace vnet
