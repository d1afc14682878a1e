#include "scenario/effects.hpp"

#include "base/text.hpp"

namespace vnet {
namespace {

std::string shell_line(std::vector<std::string> words) {
  for (std::string& word : words) {
    if (&word != &words.back() || word != "&") word = shell_word(word);
  }
  return join(words, " ");
}

void add_node_effects(const Topology::Node& node, std::vector<Effect>& effects) {
  const auto add = [&](const char* kind, std::string text) {
    effects.push_back({kind, node.name, node.line, std::move(text)});
  };
  if (!node.program.empty()) {
    std::vector<std::string> words = node.settings.node_config().extension_arguments;
    words.insert(words.begin(), node.program);
    add("program", printable(shell_line(std::move(words))));
  }
  const Provisioning& given = node.provisioning;
  if (node.is_container())
    add("container", fmt::format("reads {0}, and writes {0}/shared", printable(given.host_lab)));
  if (!given.files.empty()) add("files", printable(given.files));
  for (const std::string& entry : given.environment) add("env", printable(entry));
  for (const Script& script : given.startup)
    effects.push_back({"startup", node.name, script.line, script.text});
  for (const Script& script : given.shutdown)
    effects.push_back({"shutdown", node.name, script.line, script.text});
  if (node.irc) add("daemon", "srouted and sircd");
  if (node.daemon() == nullptr) return;
  add("daemon", std::string(node.daemon()->title));
  if (!node.daemon_config.empty()) add("config", node.daemon_config);
}

void add_caller_effects(const Topology& topology, std::vector<Effect>& effects) {
  constexpr const char* place = "this machine";
  for (const Topology::Link& link : topology.links) {
    for (const Topology::End& end : link.ends) {
      if (!topology.nodes[end.node].is_caller) continue;
      effects.push_back({"device", place, link.line,
                         fmt::format("{} with {}, and so a route to {}", end.device,
                                     end.required_address(), link.subnet_text())});
    }
  }
  for (const Topology::Node& node : topology.nodes) {
    if (!node.is_caller) continue;
    for (const Topology::Route& route : node.routes) {
      const bool is_default = route.prefix.length() == 0;
      effects.push_back({"route", place, route.line,
                         fmt::format("{}{} via {}", route.prefix, is_default ? " (default)" : "",
                                     route.gateway)});
    }
  }
}

}  // namespace

std::vector<Effect> effects_of(const Topology& topology, const Scenario& scenario) {
  std::vector<Effect> effects;
  for (const Topology::Machine& machine : topology.machines) {
    effects.push_back({"ssh", machine.name, machine.line,
                       fmt::format("with --ssh: ssh {} {}{}", machine.ssh,
                                   machine.uses_sudo ? "sudo " : "", machine.program)});
  }
  add_caller_effects(topology, effects);
  for (const Topology::Node& node : topology.nodes) add_node_effects(node, effects);
  for (const Scenario::Plan& plan : scenario.plans()) {
    if (plan.command != "exec") continue;
    effects.push_back({"exec", plan.arguments.text("NODE"), plan.step->line,
                       printable(shell_line(plan.arguments.all("COMMAND")))});
  }
  return effects;
}

}  // namespace vnet
