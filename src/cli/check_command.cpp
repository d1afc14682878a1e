#include "cli/check_command.hpp"

#include <algorithm>

#include <nlohmann/json.hpp>

#include "base/text.hpp"
#include "command/table_text.hpp"
#include "formats/reader.hpp"
#include "formats/topology_json.hpp"
#include "scenario/effects.hpp"

namespace vnet {
namespace {

void say_effects(const Invocation& call, const std::vector<Effect>& effects) {
  call.say("");
  if (effects.empty())
    return call.say("It runs only vnet's own code, and changes nothing outside the lab.");
  call.say("It also runs or changes these, as root if you use sudo:");
  Json rows = Json::array();
  for (const Effect& effect : effects) {
    for (const std::string_view line : split(effect.text, '\n')) {
      std::string text(line);
      std::ranges::replace(text, '\t', ' ');
      if (!trim(text).empty())
        rows.push_back(
            {{"line", effect.line}, {"on", effect.place}, {"kind", effect.kind}, {"text", text}});
    }
  }
  say_table(call, rows, {{"LINE", "line"}, {"ON", "on"}, {"KIND", "kind"}, {"WHAT", "text"}});
}

ExitStatus check(const Invocation& call) {
  const Topology topology = chosen_topology(call.arguments());
  const Scenario scenario(topology);
  const std::vector<Effect> effects = effects_of(topology, scenario);
  std::size_t routes = 0;
  for (const Topology::Node& node : topology.nodes) routes += node.routes.size();
  call.say("{}: {}, {}, {}", topology.file, counted(topology.nodes.size(), "node"),
           counted(topology.links.size(), "link"), counted(routes, "static route"));
  Json ends = Json::array();
  for (const Topology::Link& link : topology.links) {
    for (const Topology::End& end : link.ends) {
      const Topology::Node& node = topology.nodes[end.node];
      ends.push_back({{"node", node.name},
                      {"kind", name_of(node.kind)},
                      {"device", end.device},
                      {"address", end.address.to_string()}});
    }
  }
  say_table(call, ends,
            {{"NODE", "node"}, {"KIND", "kind"}, {"DEVICE", "device"}, {"ADDRESS", "address"}});
  say_effects(call, effects);
  for (const std::string& warning : scenario.warnings()) call.warn(warning);

  Json result = topology_to_json(topology);
  result["steps"] = topology.steps.size();
  result["warnings"] = scenario.warnings();
  result["effects"] = Json::array();
  for (const auto& [kind, place, line, text] : effects)
    result["effects"].push_back({{"kind", kind}, {"on", place}, {"line", line}, {"text", text}});
  call.report(result);
  return ExitStatus::success;
}

}  // namespace

Command check_command() {
  return {"check", "Validate a topology and its steps, and show what it would run",
          with_topology_choice({json_flag()}), check};
}

}  // namespace vnet
