#pragma once

#include "lab/lab_launch.hpp"

/// Both ends of a lab that is driven through ssh.
namespace vnet {

/// Has each machine that has nodes bring them up.
void start_partitions(RunningLab& lab, EventLoop& loop, const LabLaunch::Progress& progress);
/// Takes down every share that the lab has started. It tries all, and then throws if some are left.
void end_partitions(const LabDirectory& lab);

/// What ssh runs on each machine: it serves one request, or becomes one command.
Command remote_command(EventLoop& loop);

}  // namespace vnet
