#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "lab/lab_directory.hpp"

/// Why a node did not start. Only the supervisor sees a program end, so it leaves the cause in the
/// node's folder for `RunningLab::wait_until_started`.
namespace vnet {

/// Empty if there is no such file. Of a large one it reads both ends.
std::string read_ends_of(const std::filesystem::path& path, std::uintmax_t offset = 0);
std::uintmax_t size_of_log(const LabDirectory& lab, const std::string& node);

/// The first cause stays, until `forget_start_failure`. It never throws.
void record_start_failure(const LabDirectory& lab, const std::string& node, std::string_view cause);
void forget_start_failure(const LabDirectory& lab, const std::string& node);

/// Such as "bird exited with status 1: ...", with what the node's log gained from `log_offset` on.
std::string describe_program_end(const LabDirectory& lab, const Topology::Node& node,
                                 const std::string& program, int wait_status,
                                 std::uintmax_t log_offset);

/// One line, with the first and the last lines of a program's output: the cause may come before a
/// usage text, or after a backtrace.
std::string excerpt_of_output(std::string_view output);

}  // namespace vnet
