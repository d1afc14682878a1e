#pragma once

#include <span>
#include <string>
#include <vector>

#include "control/json.hpp"
#include "scenario/scenario.hpp"

namespace vnet {

/// Lines for people. A step's output is shown if it failed, or if `with_output`.
std::vector<std::string> describe_outcome(const StepOutcome& outcome, bool with_output);
Json outcomes_to_json(std::span<const StepOutcome> outcomes);
/// One test case for each step.
std::string outcomes_to_junit(const Topology& topology, std::span<const StepOutcome> outcomes);

}  // namespace vnet
