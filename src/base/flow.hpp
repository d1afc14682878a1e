#pragma once

#include <compare>
#include <cstdint>

#include "base/address.hpp"

namespace vnet {

/// One direction of a conversation: the 5-tuple. Both ports of an ICMP echo are its identifier.
struct Flow {
  std::uint8_t protocol = 0;
  Ipv4Address source;
  Ipv4Address destination;
  std::uint16_t source_port = 0;
  std::uint16_t destination_port = 0;

  Endpoint from() const { return {source, source_port}; }
  Endpoint to() const { return {destination, destination_port}; }
  Flow reversed() const { return {protocol, destination, source, destination_port, source_port}; }
  auto operator<=>(const Flow&) const = default;

  void fields(auto& field) {
    field("protocol", protocol);
    field("source", source);
    field("destination", destination);
    field("source_port", source_port);
    field("destination_port", destination_port);
  }
};

}  // namespace vnet
