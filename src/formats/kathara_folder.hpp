#pragma once

#include <filesystem>
#include <optional>
#include <string>

#include "topology/topology.hpp"

namespace vnet {

/// The folder that a path stands for, if it is one or names a lab.conf of Kathara's.
std::optional<std::filesystem::path> kathara_folder_at(const std::string& path);

/// A Kathara lab: its lab.conf, and each node's scripts and folder. Throws an `Error` with file,
/// line and cause.
Topology read_kathara_folder(const std::filesystem::path& folder);

}  // namespace vnet
