#pragma once

#include "control/json.hpp"
#include "topology/lab.hpp"
#include "topology/topology.hpp"

namespace vnet {

/// All but its steps and warnings: what `vnet check --json` prints, and a lab's record holds.
Json topology_to_json(const Topology& topology);
/// Throws if the JSON is not from `topology_to_json`.
Topology topology_from_json(const Json& json);

Json link_state_to_json(const Topology& topology, const LinkState& state);
/// The state, with the link's nodes and subnet, and in words.
Json link_report(const Topology& topology, std::size_t link, const LinkState& state);
LinkState link_state_from_json(const Topology& topology, const Json& json);
Json link_change_to_json(const LinkChange& change);
LinkChange link_change_from_json(const Json& json);

}  // namespace vnet
