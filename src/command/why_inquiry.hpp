#pragma once

#include <cstdint>
#include <string>

#include "command/walk.hpp"
#include "control/node_access.hpp"
#include "ip/ipv4_header.hpp"

namespace vnet {

struct WhyQuestion {
  std::string from;
  AddressList destination;
  std::uint8_t protocol = ip_protocol::icmp;
  std::uint16_t port = 0;  ///< For TCP and UDP.
};

/// Among vnet nodes the tables tell everything. Where Linux has a part, with its filters, bridges
/// and programs, this sends probes. Throws `Error` if the sender cannot be asked.
WhyResult answer_why(NodeAccess& nodes, const WhyQuestion& question);

}  // namespace vnet
