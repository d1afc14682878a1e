#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace vnet {

/// A build folder is laid out like an installation.
std::filesystem::path installation_prefix();
std::filesystem::path data_directory();
/// The page of `vnet view` and of reports. Throws if this build has none.
std::string read_page();
/// The text of one of the scripts in vnet/node.
std::string node_script(std::string_view name);
/// A program of a routing daemon. Throws an `Error` that names the package, if it is not installed.
std::string daemon_path(const std::string& name, std::string_view package);

}  // namespace vnet
