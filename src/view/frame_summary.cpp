#include "view/frame_summary.hpp"

#include "base/text.hpp"
#include "bfd/monitor.hpp"
#include "ip/icmp_message.hpp"
#include "link/arp_packet.hpp"
#include "mixnet/packet.hpp"
#include "node/protocols.hpp"

namespace vnet::view {
namespace {

FrameSummary of_udp(const UdpSegment& segment) {
  if (segment.destination_port == bfd::control_port) {
    const auto packet = bfd::Packet::parse(segment.payload);
    return {fmt::format("BFD {}", packet ? name_of(packet->state) : "packet"), true};
  }
  if (auto text = summarise_routing_packet(segment)) return {std::move(*text)};
  return {fmt::format("UDP to port {}", segment.destination_port)};
}

struct MixnetWords {
  FrameSummary operator()(const mixnet::Stp& stp) const {
    return {fmt::format("mixnet STP: the root {} is {} away", number_of(stp.root),
                        counted(stp.hops, "hop")),
            true};
  }
  FrameSummary operator()(const mixnet::Lsa& lsa) const {
    return {fmt::format("mixnet LSA of {}", number_of(lsa.origin)), true};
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
  return {fmt::format("ICMP type {} from {}", static_cast<int>(message.type), header.source),
          header.ttl == 1};
}

}  // namespace

FrameSummary summarise_frame(ByteView frame) {
  const auto header = Ipv4Header::parse(ipv4_in(frame));
  if (!header) {
    const auto arp = ArpPacket::parse(frame.subspan(std::min(frame.size(), EthernetHeader::size)));
    if (!arp) return {"a frame"};
    if (arp->sender == arp->target) return {fmt::format("ARP: {} is here", arp->sender), true};
    return {arp->operation == ArpPacket::Operation::request
                ? fmt::format("ARP: who has {}?", arp->target)
                : fmt::format("ARP: {} is at {}", arp->sender, arp->sender_mac)};
  }
  const ByteView payload = ipv4_in(frame).subspan(header->size(), header->payload_size);
  if (header->is_fragment())
    return {fmt::format("a fragment from {} to {}", header->source, header->destination)};
  if (const auto segment = UdpSegment::parse(*header, payload);
      segment && header->protocol == ip_protocol::udp)
    return of_udp(*segment);
  if (const auto message = IcmpMessage::parse(payload);
      message && header->protocol == ip_protocol::icmp)
    return of_icmp(*header, *message);
  if (const auto packet = mixnet::parse(payload)) return std::visit(MixnetWords{}, *packet);
  return {fmt::format("IP protocol {} from {} to {}", header->protocol, header->source,
                      header->destination)};
}

}  // namespace vnet::view
