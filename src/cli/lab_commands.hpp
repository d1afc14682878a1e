#pragma once

#include "command/command.hpp"
#include "io/event_loop.hpp"
#include "node/extension.hpp"

namespace vnet {

/// `up`, `down` and `ls`.
void add_lifecycle_commands(CommandTable& table, EventLoop& loop);

Command run_scenario_command(EventLoop& loop, const Extension::Factory& extension);
Command experiment_command(EventLoop& loop);
Command exec_command();
/// `exec` for a step of a lab file, whose writes are confined.
Command step_exec_command();
inline constexpr const char* step_exec_command_name = "lab-step";
Command console_command(EventLoop& loop);
Command logs_command(EventLoop& loop);
Command capture_command(EventLoop& loop);
Command view_command(EventLoop& loop);
Command graph_command();
Command doctor_command();

}  // namespace vnet
