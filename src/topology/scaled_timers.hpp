#pragma once

#include <optional>
#include <string>
#include <vector>

#include "topology/topology.hpp"

namespace vnet {

/// The timers that grow with a live lab, so that at rest it leaves most of two cores free.
///
/// They follow from the lab alone, so it behaves alike on every computer. A timer that the lab sets
/// stays as it is.
class ScaledTimers {
 public:
  explicit ScaledTimers(const Topology& topology);

  void apply_to(NodeSettings& settings) const;
  /// A line for each timer that has grown.
  std::vector<std::string> describe() const;

 private:
  // Each is empty if the default holds.
  std::optional<Duration> bfd_interval_;
  std::optional<Duration> rip_update_;
  std::optional<Duration> pathvector_update_;
  std::optional<Duration> mixnet_hello_;
};

}  // namespace vnet
