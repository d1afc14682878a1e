#pragma once

#include <span>
#include <string>
#include <vector>

#include "topology/lab.hpp"

namespace vnet {

/// What follows "netem" on a command line of tc, as tc-netem(8) describes it.
struct NetemArguments {
  LinkChange::ImpairmentValues impairment;
  /// Refinements that vnet does without, such as a correlation.
  std::vector<std::string> ignored;

  /// It fails for an effect that vnet does not have, such as duplication.
  static Result<NetemArguments> parse(std::span<const std::string> words);
};

}  // namespace vnet
