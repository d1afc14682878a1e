#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>

#include "base/bytes.hpp"
#include "base/journal.hpp"
#include "base/random.hpp"
#include "ip/routing_protocol.hpp"
#include "ip/udp.hpp"
#include "node/config.hpp"

namespace vnet {

/// The parts of a node that a routing protocol works with. They outlast it.
struct ProtocolContext {
  IpLayer& ip;
  Udp& udp;
  Journal& journal;
  Random& random;
};

/// What the rest of vnet knows about a routing protocol, like BIRD's `struct protocol`.
struct ProtocolType {
  /// Its name and administrative distance.
  const RouteSource* source = nullptr;
  /// Null if the configuration does not ask for it.
  std::unique_ptr<RoutingProtocol> (*start)(const NodeConfig&, const ProtocolContext&) = nullptr;
  /// The UDP port by which its packets are known in a capture.
  std::uint16_t udp_port = 0;
  /// One line about a packet to that port. Empty if it is none of the protocol's.
  std::optional<std::string> (*summarise)(ByteView payload) = nullptr;
  /// For a protocol that may run straight over IP: the number that it takes, as configured.
  std::optional<std::uint8_t> (*ip_protocol)(const NodeConfig&) = nullptr;
};

/// Every routing protocol, in the order in which a node starts and serves them.
std::span<const ProtocolType> protocol_types();

/// True if a routing protocol of a node with this configuration takes the IP protocol number.
bool routing_uses_ip_protocol(const NodeConfig& config, std::uint8_t number);

/// Empty unless it is a routing protocol's packet.
std::optional<std::string> summarise_routing_packet(const UdpSegment& segment);

}  // namespace vnet
