#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <vector>

#include "config/node_settings.hpp"

/// What a node on devices and a node on UDP links do alike when they start. Each throws `Error`.
namespace vnet {

std::string node_name(const std::string& given, const std::string& fallback);
std::filesystem::path socket_path(const ProcessConfig& process, const std::string& name);
/// Catches slips that would otherwise show only as lost packets.
void check_against_devices(const NodeConfig& given, const NodeSettings& settings,
                           const std::vector<Interface>& interfaces);

/// Runs its argument without garbling the line that is being typed.
using AroundPrompt = std::function<void(const std::function<void()>&)>;
Journal node_journal(const NodeConfig& config, const ProcessConfig& process,
                     const AroundPrompt& around_prompt);

/// What the simulator makes up: the time of day, and the keys for onion packets.
void add_clock_and_keys(NodeConfig& config, const ProcessConfig& process);

}  // namespace vnet
