#pragma once

#include "command/command.hpp"
#include "io/event_loop.hpp"

/// The programs that keep the names and arguments of a course's.
namespace vnet {

Command net2lnx_program();
Command router_program(EventLoop& loop);
Command ne_program(EventLoop& loop);
Command srouted_program(EventLoop& loop);
Command sircd_program(EventLoop& loop);

/// For `main`: the command is the whole program.
int run_as_program(const Command& command, std::vector<std::string> words);
/// Takes out the -G of the course's grading, with its value.
std::vector<std::string> without_grading_option(std::vector<std::string> words);

}  // namespace vnet
