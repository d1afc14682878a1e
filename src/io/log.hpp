#pragma once

#include <string>

#include "base/journal.hpp"

namespace vnet {

/// Logs a node's events through spdlog: on standard error if `file` is empty, or else there, with
/// one older file beside it. The network can cause events, so their rate is limited, and a line
/// says how many were left out.
Journal::Sink make_log_sink(const std::string& node, const std::string& file);

/// Where the lines go that are pushed out of a full log file.
std::string older_log_file(const std::string& file);

}  // namespace vnet
