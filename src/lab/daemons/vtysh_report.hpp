#pragma once

#include <cstddef>
#include <map>
#include <string>
#include <string_view>

namespace vnet {

/// What FRR's vtysh printed while it applied a configuration.
struct VtyshReport {
  static VtyshReport parse(std::string_view output, std::string_view config);

  /// The reason for each line that was rejected, by its number.
  std::map<std::size_t, std::string> rejected_lines;
  /// FRR validates the whole at the end. If that fails it applies nothing, names no line, and vtysh
  /// may still succeed.
  bool fails_validation = false;
  /// Whatever else it printed, less its progress and repetitions.
  std::string remarks;
};

}  // namespace vnet
