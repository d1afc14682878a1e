#pragma once

#include <array>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "scenario/scenario.hpp"

namespace vnet {

struct StepFailure {
  std::string expected;
  std::string happened;
  std::string why;

  void fields(auto& field) {
    field("expected", expected);
    field("happened", happened);
    field("why", why);
  }
};

/// A step as `--json` reports it.
struct StepReport {
  std::string title;
  std::size_t line = 0;
  StepOutcome::Verdict verdict{};
  double seconds = 0;
  int attempts = 0;
  std::string output;
  std::optional<StepFailure> failure;

  void fields(auto& field) {
    field("step", title);
    field("line", line);
    field("result", verdict);
    field("seconds", seconds);
    field("attempts", attempts);
    field("output", output);
    field.flatten(failure);
  }
};

constexpr auto names_of(StepOutcome::Verdict /*verdict*/) {
  return std::array{"passed", "failed", "skipped"};
}

/// Lines for people. A step's output is shown if it failed, or if `with_output`.
std::vector<std::string> describe_outcome(const StepOutcome& outcome, bool with_output);
std::vector<StepReport> step_reports(std::span<const StepOutcome> outcomes);
/// One test case for each step. `replay`, the command that repeats a failure, is added to its text.
std::string outcomes_to_junit(const Topology& topology, std::span<const StepOutcome> outcomes,
                              const std::optional<std::string>& replay);

}  // namespace vnet
