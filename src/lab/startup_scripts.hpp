#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "topology/topology.hpp"

/// A node's `startup` and `shutdown`. Bash runs them from files in the node, under vnet's script
/// run-scripts, which notes each command that fails in the node's log.
namespace vnet {

enum class ScriptPhase : std::uint8_t { startup, shutdown };

/// By their paths in the node. Empty if it has no scripts.
std::map<std::filesystem::path, std::string> script_files_of(const Topology::Node& node);
/// Empty if it has none for this phase.
std::vector<std::string> script_command(const Topology::Node& node, ScriptPhase phase);

/// A line for a node's log, which `up` and `start` show as a warning.
std::string warning_line(std::string_view text);
/// Those of a piece of a log. That of a failed command ends with the last thing that it printed.
std::vector<std::string> warnings_in_log(std::string_view log);

}  // namespace vnet
