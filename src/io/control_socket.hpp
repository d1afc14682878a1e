#pragma once

#include <filesystem>
#include <optional>
#include <string>

#include "system/posix.hpp"

/// Control sockets. What goes over them is in control/wire.hpp.
namespace vnet::control {

std::filesystem::path socket_path(const std::filesystem::path& directory, const std::string& node);
/// A socket that only its owner can open. Throws if a node already listens there.
Descriptor listen(const std::filesystem::path& path);
/// Invalid, with errno set, if nobody accepts.
Descriptor connect(const std::filesystem::path& path);
/// The process that listens there.
std::optional<pid_t> process_at(const std::filesystem::path& path);

}  // namespace vnet::control
