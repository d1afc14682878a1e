#pragma once

#include <optional>
#include <string>
#include <vector>

#include "base/drop_reason.hpp"
#include "command/walk.hpp"
#include "ip/ipv4_header.hpp"
#include "topology/lab.hpp"

/// The ways in which a walk ends.
namespace vnet {

WalkEnd delivered_at(std::optional<std::string> node);
WalkEnd dropped_at(const std::string& node, DropCause cause, DropReason reason,
                   std::string explanation);
/// For a drop that only Linux knows, and so no counter of a vnet node.
WalkEnd dropped_at(const std::string& node, DropCause cause, std::string explanation);
WalkEnd unknown_beyond(const std::string& node, std::string explanation);
WalkEnd dead_neighbor(const std::string& node, const std::string& explanation);
/// The hop's next hop is a dead neighbour.
WalkEnd unanswered(const Hop& hop);

/// In a loop, or too far away. `hops` is not empty.
std::optional<WalkEnd> end_by_ttl(const std::vector<Hop>& hops, const std::string& next_node,
                                  std::uint8_t ttl = default_ttl);

/// From one node of a lab over a link to another.
struct Crossing {
  std::size_t from;
  std::size_t link;
  std::size_t to;
};

/// Empty if a packet gets across.
std::optional<WalkEnd> fault_on(Lab& lab, const Crossing& crossing);

}  // namespace vnet
