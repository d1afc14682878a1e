#pragma once

#include <optional>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "control/flow_trace_messages.hpp"
#include "topology/topology.hpp"

namespace vnet {

/// Joins what single nodes saw of a packet into its path. It goes by devices and links, since an
/// address may be on any device, or on two nodes.
class ProbePath {
 public:
  struct Step {
    const Sighting* departure = nullptr;
    const Passage* next = nullptr;
  };

  ProbePath(const Topology& topology, std::span<const Passage> passages)
      : topology_(topology), passages_(passages) {}

  /// The part of a node's passage that no arrival comes before. Null if there is none.
  const Passage* start_at(const std::string& node) const;
  /// Where a bridge floods the packet, this is towards the copy that got furthest. Empty if no node
  /// took it. Each passage is given only once.
  std::optional<Step> step_from(const Passage& passage);

 private:
  bool leads_to(const Passage& from, const Sighting& departure, const Passage& to) const;

  const Topology& topology_;
  std::span<const Passage> passages_;
  std::set<const Passage*> used_;
};

}  // namespace vnet
