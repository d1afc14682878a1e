#pragma once

#include <string>
#include <vector>

#include "lab/lab_directory.hpp"
#include "topology/lab.hpp"

namespace vnet {

/// Where one of the course's programs is, beside this one. Throws `Error`.
std::string course_program(const std::string& name);

/// Writes the node's configuration, and returns the command lines of srouted and sircd.
std::vector<std::vector<std::string>> prepare_irc(const LabDirectory& lab, const Topology& topology,
                                                  std::size_t node);

/// Waits until each server has said that it is linked to its neighbours, or some seconds have
/// passed. Returns what is missing then.
std::optional<std::string> wait_for_irc(Lab& lab);

}  // namespace vnet
