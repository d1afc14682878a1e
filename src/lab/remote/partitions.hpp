#pragma once

#include <functional>
#include <string_view>

#include "lab/lab_launch.hpp"

/// Both ends of a lab that is driven through ssh.
namespace vnet {

/// Has each machine that has nodes bring them up.
void start_partitions(RunningLab& lab, EventLoop& loop, const LabLaunch::Progress& progress);
/// Takes down every partition that the lab has started. It tries all, and then throws if some are
/// left.
void end_partitions(const LabDirectory& lab);

/// Runs on each machine, under ssh: reads one request from standard input, and writes its replies.
void serve_driving_machine(EventLoop& loop, const std::function<void(std::string_view)>& write);

}  // namespace vnet
