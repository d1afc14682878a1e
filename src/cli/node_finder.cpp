#include "cli/node_finder.hpp"

#include <algorithm>
#include <cstdlib>

#include "base/text.hpp"
#include "topology/link_choice.hpp"

namespace vnet {

std::optional<std::string> named_lab(const Arguments& arguments) {
  if (arguments.has("--lab")) return arguments.text("--lab");
  const char* variable = std::getenv("VNET_LAB");
  if (variable == nullptr || *variable == '\0') return std::nullopt;
  return variable;
}

NodeAccess& NodeFinder::find(const Arguments& arguments, bool needs_lab) {
  if (const auto name = named_lab(arguments)) return labs_.emplace_back(loop_, existing_lab(*name));
  std::vector<std::string> wanted = arguments.all("NODE");
  if (!needs_lab && !wanted.empty() && std::ranges::count(standalone_.node_names(), wanted[0]) > 0)
    return standalone_;
  for (const char* name : {"A", "B"}) {
    if (arguments.has(name)) wanted.push_back(arguments.text(name));
  }

  std::vector<RunningLab*> running;
  for (LabDirectory& lab : LabDirectory::all_but_controlled()) {
    if (!lab.has_supervisor()) continue;
    try {
      running.push_back(&labs_.emplace_back(loop_, std::move(lab)));
    } catch (const Error&) {
      continue;  // one lab's record must not stand in the way of the others; `ls` reports it
    }
  }
  if (running.empty() && !needs_lab) return standalone_;
  if (running.empty() && !standalone_.node_names().empty())
    throw Error("this needs a lab from `vnet up`, and the running nodes were started by hand");
  if (running.empty()) throw Error("no lab is running{}; start one with `vnet up`", sudo_hint());
  if (running.size() == 1) return *running[0];

  std::erase_if(running, [&](const RunningLab* lab) {
    return !std::ranges::all_of(wanted, [&](const std::string& name) {
      if (arguments.has("B") && &name == &wanted.back())
        return names_node_or_device(lab->topology(), name);
      return lab->topology().find_node(name).has_value();
    });
  });
  if (running.size() == 1) return *running[0];
  if (running.empty())
    throw Error("no running lab has {}; `vnet ls` lists them", quote(join(wanted, " and ")));
  std::vector<std::string> names;
  for (const RunningLab* lab : running) names.push_back(lab->directory().name());
  throw Error("this could mean several labs; add --lab and one of {}", join(names, ", "));
}

RunningLab& live_lab(const Invocation& call) {
  if (auto* lab = dynamic_cast<RunningLab*>(&call.lab())) return *lab;
  throw Error("this needs real namespaces, and so a lab that was started with `vnet up`");
}

}  // namespace vnet
