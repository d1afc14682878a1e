#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "lab/running_lab.hpp"
#include "system/posix.hpp"

namespace vnet {

/// Shows the user of `vnet exec` what a vnet node says of the changes that the program makes: a
/// firewall rule that it does not obey, say. It does nothing on other nodes.
class EditNotices {
 public:
  /// Comes before the program starts.
  EditNotices(RunningLab& lab, const Topology::Node& node);

  /// Returns once the node has caught up with the changes so far.
  void show_new();

 private:
  RunningLab& lab_;
  std::string node_;
  std::optional<std::uint64_t> known_warnings_;
  Descriptor output_;  ///< Standard error, while the node answers.
};

}  // namespace vnet
