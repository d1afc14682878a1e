#pragma once

#include <string>
#include <vector>

#include "scenario/scenario.hpp"

namespace vnet {

/// Something that a file runs besides vnet's own code, or changes outside its lab.
struct Effect {
  /// "program", "daemon", "config", "exec", "ssh", "device" or "route".
  std::string kind;
  /// A node or a machine.
  std::string place;
  std::size_t line = 0;
  /// In full. A daemon's configuration may have several lines.
  std::string text;

  void fields(auto& field) {
    field("kind", kind);
    field("on", place);
    field("line", line);
    field("text", text);
  }
};

std::vector<Effect> effects_of(const Topology& topology, const Scenario& scenario);

}  // namespace vnet
