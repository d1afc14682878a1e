#pragma once

#include <functional>

#include "base/exit_status.hpp"
#include "config/node_settings.hpp"
#include "io/event_loop.hpp"

namespace vnet {

/// Runs a vnet node in a child of the supervisor, until it is told to stop. It calls
/// `when_listening` once its ports are open, and sends nothing before that returns.
using NodeRunner = std::function<ExitStatus(EventLoop&, const NodeSettings& settings,
                                            const EventLoop::Callback& when_listening)>;

/// The hidden command by which a lab runs the user's own program as a node.
inline constexpr const char* lab_node_command_name = "lab-node";

}  // namespace vnet
