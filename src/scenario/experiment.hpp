#pragma once

#include <array>
#include <cstddef>
#include <string>

#include "topology/lab.hpp"

/// The mixnet's two evaluations: how its tree converges, and its worst round trip.
namespace vnet::experiment {

inline constexpr std::array<const char*, 4> shapes{"line", "tree", "ring", "mesh"};

/// Gives each link the delay, give or take a fifth.
void delay_links(Topology& topology, Duration delay);

/// Mixnet nodes without RIP, where ns1 will be the root.
Topology topology_for(const std::string& shape, std::size_t nodes, Duration delay);

struct Convergence {
  Duration time{};           ///< Until the last node had its final place in the tree.
  std::size_t messages = 0;  ///< The STP packets that all nodes sent before then.
};
/// Makes all nodes forget the tree, and start electing one at the same moment.
Convergence measure_convergence(Lab& lab);

struct RoundTrip {
  std::size_t hops = 0;
  double milliseconds = 0;  ///< The median of five PINGs.

  void fields(auto& field) {
    field("hops", hops);
    field("rtt_ms", milliseconds);
  }
};
/// Between the two nodes that are the most hops apart.
RoundTrip measure_worst_round_trip(Lab& lab);

}  // namespace vnet::experiment
