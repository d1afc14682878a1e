#pragma once

#include "command/command.hpp"
#include "io/event_loop.hpp"
#include "node/extension.hpp"

/// Each function returns one command: its name, help, parameters and what it runs. It is defined in
/// the file of its name, and has one line in the table in program.cpp. The commands that need only
/// a node or a `Lab`, and so also work in the simulator, are in src/command.
namespace vnet {

Command demo_command();
Command up_command(EventLoop& loop);
Command down_command();
Command ls_command(EventLoop& loop);
Command run_scenario_command(EventLoop& loop, const Extension::Factory& extension);
Command experiment_command(EventLoop& loop);
Command check_command();
Command convert_command();
Command graph_command();
Command doctor_command();
Command exec_command();
Command console_command(EventLoop& loop);
Command logs_command(EventLoop& loop);
Command capture_command(EventLoop& loop);
Command view_command(EventLoop& loop);
Command keygen_command();
Command netns_make_command();
Command netns_remove_command();

// Hidden commands, which only vnet itself runs.
Command supervisor_command(EventLoop& loop);
/// What ssh runs on each machine: it serves one request, or becomes one command.
Command remote_command(EventLoop& loop);
/// `exec` for a step of a lab file, whose writes are confined.
Command step_exec_command();
Command frr_service_command();
Command netem_command(EventLoop& loop);
inline constexpr const char* step_exec_command_name = "lab-step";

}  // namespace vnet
