#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "audit/delay_profile.hpp"

namespace vnet::audit {

/// The chance that a packet went on as another. Both are indexes of observations.
struct Successor {
  std::size_t observation;
  double chance;
};

/// Matches what came to one node with what left it, by time and by input and output port. It is
/// told nothing about the node's mix: it starts from the delays that stand out there and in the
/// whole `network`, and refines them by expectation and maximisation.
///
/// Returns the successors of each arrival. What their chances lack of 1 is the chance that it ended
/// at the node.
std::vector<std::vector<Successor>> match_by_timing(std::span<const Observation> all,
                                                    const NodeTraffic& traffic,
                                                    const DelayProfile& network);

}  // namespace vnet::audit
