#pragma once

#include <string>
#include <string_view>

#include "course/srouted/daemon.hpp"

namespace vnet::linkstate {

/// Answers one line of the protocol between an IRC server and its daemon, with whole lines. A blank
/// line gets nothing.
std::string answer_local_request(Daemon& daemon, std::string_view line);

}  // namespace vnet::linkstate
