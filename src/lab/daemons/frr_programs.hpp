#pragma once

#include <filesystem>
#include <string>
#include <vector>

/// The FRR that is installed here.
namespace vnet {

/// Throws if it is missing.
std::string frr_program(const std::string& name);

/// In their order: those that every router runs, and those that are wanted.
std::vector<std::string> frr_daemons_to_start(const std::vector<std::string>& wanted);
/// The other daemons are their clients, and pause for seconds if these are not listening yet.
bool is_frr_server(const std::string& daemon);

/// It stays in the foreground, as root.
std::vector<std::string> frr_daemon_command(const std::string& daemon);

}  // namespace vnet
