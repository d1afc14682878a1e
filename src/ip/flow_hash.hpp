#pragma once

#include <cstdint>

#include "base/address.hpp"
#include "base/bytes.hpp"

/// The keys by which a flow gets one of several next hops (RFC 2991). Routers need different seeds,
/// or the flows that one sends left would all go left at the next one too.
namespace vnet {

/// Of a valid packet's addresses, protocol and, for TCP and UDP, ports. Only a datagram's first
/// fragment has the ports, so they count in none, and its fragments stay together.
std::uint32_t flow_hash(ByteView packet, std::uint32_t seed);

/// For the node's own datagrams, whose source address follows from the next hop.
std::uint32_t destination_hash(Ipv4Address destination, std::uint32_t seed);

}  // namespace vnet
