#pragma once

#include <cstddef>
#include <map>
#include <string>
#include <string_view>
#include <vector>

namespace vnet {

/// What FRR's vtysh printed while it applied a configuration.
struct VtyshReport {
  static VtyshReport parse(std::string_view output, std::string_view config);
  /// One for each rejected line of a file that is applied all the same.
  std::vector<std::string> warnings_about(std::string_view file, std::string_view config) const;

  /// The reason for each line that was rejected, by its number.
  std::map<std::size_t, std::string> rejected_lines;
  /// FRR validates the whole at the end. If that fails it applies nothing, names no line, and vtysh
  /// may still succeed.
  bool fails_validation = false;
  /// Whatever else it printed, less its progress and repetitions.
  std::string remarks;
};

}  // namespace vnet
