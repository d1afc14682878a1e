#pragma once

#include <cstdint>
#include <string>

#include "control/node_access.hpp"

namespace vnet {

enum class NextHopState : std::uint8_t { alive, dead, unknown };

/// Finds out whether a node's next hop is there, which takes up to four seconds.
///
/// Many routers ignore ping, so silence alone proves nothing. A neighbour is dead if it leaves ARP
/// unanswered too, or if its BFD session has failed.
NextHopState check_next_hop(NodeAccess& nodes, const std::string& node, Ipv4Address next_hop);

}  // namespace vnet
