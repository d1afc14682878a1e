#include "view/frame_summary.hpp"

#include "base/text.hpp"
#include "bfd/monitor.hpp"
#include "ip/icmp_message.hpp"
#include "link/arp_packet.hpp"
#include "mixnet/packet.hpp"
#include "node/protocols.hpp"

namespace vnet::view {
namespace {

FrameSummary routine(std::string text) { return {.text = std::move(text), .is_routine = true}; }

FrameSummary of_udp(const UdpSegment& segment) {
  if (segment.destination_port == bfd::control_port) {
    const auto packet = bfd::Packet::parse(segment.payload);
    return routine(fmt::format("BFD {}", packet ? name_of(packet->state) : "packet"));
  }
  if (auto text = summarise_routing_packet(segment)) return {std::move(*text)};
  return {fmt::format("UDP to port {}", segment.destination_port)};
}

struct MixnetSummary {
  FrameSummary operator()(const mixnet::Stp& stp) const {
    return routine(fmt::format("mixnet STP: the root {} is {} away", number_of(stp.root),
                               counted(stp.hops, "hop")));
  }
  FrameSummary operator()(const mixnet::Lsa& lsa) const {
    return routine(fmt::format("mixnet LSA of {}", number_of(lsa.origin)));
  }
  FrameSummary operator()(const mixnet::Flood& /*flood*/) const { return {"mixnet FLOOD"}; }
  FrameSummary operator()(const mixnet::Data& data) const {
    return {fmt::format("mixnet DATA from {} to {}: {}", number_of(data.route.source),
                        number_of(data.route.destination), quote(text_of(data.body)))};
  }
  FrameSummary operator()(const mixnet::Ping& ping) const {
    return {fmt::format("mixnet PING for {}", number_of(ping.route.destination))};
  }
  FrameSummary operator()(const mixnet::Onion& /*onion*/) const { return {"mixnet ONION"}; }
};

FrameSummary of_icmp(const Ipv4Header& header, const IcmpMessage& message) {
  if (message.type == IcmpType::echo_request)
    return {fmt::format("ping from {} to {}", header.source, header.destination)};
  if (message.type == IcmpType::echo_reply)
    return {fmt::format("ping reply from {} to {}", header.source, header.destination)};
  if (const auto reason = message.reported_reason())
    return {fmt::format("ICMP from {}: {}", header.source, describe(*reason).meaning)};
  // Router discovery (RFC 1256) never leaves its link.
  const bool is_link_local = header.ttl == 1;
  return {
      .text = fmt::format("ICMP type {} from {}", static_cast<int>(message.type), header.source),
      .is_routine = is_link_local};
}

FrameSummary of_arp(const ArpPacket& arp) {
  const bool is_gratuitous = arp.sender == arp.target;
  if (is_gratuitous) return routine(fmt::format("ARP: {} is here", arp.sender));
  if (arp.operation == ArpPacket::Operation::request)
    return {fmt::format("ARP: who has {}?", arp.target)};
  return {fmt::format("ARP: {} is at {}", arp.sender, arp.sender_mac)};
}

FrameSummary of_ipv4(const Ipv4Header& header, ByteView payload) {
  if (header.is_fragment())
    return {fmt::format("a fragment from {} to {}", header.source, header.destination)};
  if (header.protocol == ip_protocol::udp) {
    if (const auto segment = UdpSegment::parse(header, payload)) return of_udp(*segment);
  }
  if (header.protocol == ip_protocol::icmp) {
    if (const auto message = IcmpMessage::parse(payload)) return of_icmp(header, *message);
  }
  if (const auto packet = mixnet::parse(payload)) return std::visit(MixnetSummary{}, *packet);
  return {fmt::format("IP protocol {} from {} to {}", header.protocol, header.source,
                      header.destination)};
}

}  // namespace

FrameSummary summarise_frame(ByteView frame) {
  const ByteView packet = ipv4_in(frame);
  if (const auto header = Ipv4Header::parse(packet))
    return of_ipv4(*header, packet.subspan(header->size(), header->payload_size));
  if (frame.size() >= EthernetHeader::size) {
    if (const auto arp = ArpPacket::parse(payload_of(frame))) return of_arp(*arp);
  }
  return {"a frame"};
}

}  // namespace vnet::view
