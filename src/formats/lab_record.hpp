#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "topology/topology.hpp"

namespace vnet {

/// What is written down about a lab before any of it is made.
struct LabRecord {
  static constexpr int version = 1;

  Topology topology;
  std::int64_t started = 0;  ///< In seconds since 1970.
  /// Where its programs may write, besides the lab's own folder.
  std::vector<std::filesystem::path> writable_folders;

  std::string text() const;
  /// The topology lacks its name, which is that of the lab's folder. Throws `Error`.
  static LabRecord parse(std::string_view text);

  // These two read no more than they must, and take a damaged record for one without the field.
  static bool is_from_later_version(std::string_view text);
  static std::vector<std::filesystem::path> writable_folders_in(std::string_view text);
};

}  // namespace vnet
