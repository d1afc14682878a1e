#include "node/protocols.hpp"

#include <algorithm>
#include <array>

#include "linkstate/speaker.hpp"
#include "pathvector/speaker.hpp"
#include "rip/v2_speaker.hpp"

namespace vnet {
namespace {

using Started = std::unique_ptr<RoutingProtocol>;
using PacketSummary = std::optional<std::string>;

constexpr std::array protocol_table{
    ProtocolType{
        .source = &rip::route_source,
        .start = [](const NodeConfig& config, const ProtocolContext& node) -> Started {
          if (!config.rip) return nullptr;
          return rip::Speaker::create(*config.rip, node.ip, node.udp, node.journal, node.random);
        },
        .udp_port = rip::v2_port,
        .summarise = [](ByteView payload) -> PacketSummary {
          const auto packet = rip::V2Packet::parse(payload);
          if (!packet) return std::nullopt;
          return packet->summary();
        },
        .ip_protocol = [](const NodeConfig& config) -> std::optional<std::uint8_t> {
          return config.rip ? rip::ip_protocol_of(config.rip->dialect) : std::nullopt;
        },
    },
    ProtocolType{
        .source = &pathvector::route_source,
        .start = [](const NodeConfig& config, const ProtocolContext& node) -> Started {
          if (!config.pathvector) return nullptr;
          return std::make_unique<pathvector::Speaker>(*config.pathvector, config.router, node.ip,
                                                       node.udp, node.journal, node.random);
        },
        .udp_port = pathvector::udp_port,
        .summarise = [](ByteView) -> PacketSummary { return "path-vector message"; },
    },
    ProtocolType{
        .source = &linkstate::route_source,
        .start = [](const NodeConfig& config, const ProtocolContext& node) -> Started {
          if (!config.linkstate) return nullptr;
          return std::make_unique<linkstate::Speaker>(*config.linkstate, config.router, node.ip,
                                                      node.udp, node.journal, node.random);
        },
        .udp_port = linkstate::udp_port,
        .summarise = [](ByteView) -> PacketSummary { return "link-state packet"; },
    },
};

}  // namespace

std::span<const ProtocolType> protocol_types() { return protocol_table; }

bool routing_uses_ip_protocol(const NodeConfig& config, std::uint8_t number) {
  return std::ranges::any_of(protocol_table, [&](const ProtocolType& type) {
    return type.ip_protocol != nullptr && type.ip_protocol(config) == number;
  });
}

std::optional<std::string> summarise_routing_packet(const UdpSegment& segment) {
  for (const ProtocolType& type : protocol_table) {
    if (type.summarise != nullptr && type.udp_port == segment.destination_port)
      return type.summarise(segment.payload);
  }
  return std::nullopt;
}

}  // namespace vnet
