#pragma once

#include "control/json.hpp"
#include "topology/topology.hpp"

namespace vnet {

/// All but its steps and warnings: what `vnet check --json` prints, and a lab's record holds.
Json topology_to_json(const Topology& topology);
/// Throws if the JSON is not from `topology_to_json`.
Topology topology_from_json(const Json& json);

}  // namespace vnet
