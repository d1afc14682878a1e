#pragma once

#include <string>

#include "io/event_loop.hpp"
#include "lab/node_runner.hpp"

namespace vnet {

/// Starts a line to the launcher that tells of progress. An empty line ends a stage of the start,
/// and any other is an error.
inline constexpr char progress_mark = '\1';

/// The supervisor is the first process of a lab's PID namespace and holds its network namespaces.
/// However it ends, the kernel then ends every process of the lab and removes every device.
///
/// It talks to `vnet up` over a socket on its standard input. It sends a line when it has claimed
/// the lab, and another when it has built it: an empty one, or what went wrong. It lives on after
/// that socket closes only if it was sent a byte first.
/// The function returns only if the lab cannot be built.
ExitStatus supervise(EventLoop& loop, const std::string& lab_name, int launchers_lock,
                     const NodeRunner& run_node);

/// The hidden command that calls it. Users and scripts know this word from `ps`, so it stays.
inline constexpr const char* supervisor_command_name = "keep-lab";

}  // namespace vnet
