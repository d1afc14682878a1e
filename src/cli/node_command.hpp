#pragma once

#include "command/command.hpp"
#include "config/node_settings.hpp"
#include "io/event_loop.hpp"
#include "node/extension.hpp"

namespace vnet {

/// In a lab, the namespace is the node's alone, and lasts no longer than the lab.
enum class NodePlace : std::uint8_t { standalone, lab };

/// `vnet node`: runs one node in the current namespace until it is told to stop.
Command node_command(EventLoop& loop, const Extension::Factory& extension = {});

/// How a lab starts the user's own program: the same, with the options in a file.
Command lab_node_command(EventLoop& loop, const Extension::Factory& extension);
/// See `NodeRunner`.
ExitStatus run_node(
    NodePlace place, const Extension::Factory& extension, EventLoop& loop,
    const NodeSettings& settings, const EventLoop::Callback& when_listening = [] {});

}  // namespace vnet
