#include "control/packet_trace.hpp"

#include <cmath>
#include <functional>
#include <limits>
#include <utility>

#include "node/protocols.hpp"

namespace vnet {
namespace {

/// ICMP's type, code and checksum, or the two ports of TCP and UDP.
constexpr std::size_t transport_start_size = 4;

std::string icmp_summary(ByteView message) {
  ByteReader in(message);
  const std::uint8_t type = in.u8();
  const IcmpMessage icmp{IcmpType{type}, in.u8()};
  if (icmp.type == IcmpType::echo_request) return "ICMP echo request";
  if (icmp.type == IcmpType::echo_reply) return "ICMP echo reply";
  if (const auto reason = icmp.reported_reason())
    return fmt::format("ICMP error {}", describe(*reason).name);
  return fmt::format("ICMP type {}", type);
}

std::string port_summary(const char* protocol, ByteView segment) {
  ByteReader in(segment);
  const std::uint16_t source_port = in.be16();
  const std::uint16_t destination_port = in.be16();
  return fmt::format("{} {} > {}", protocol, source_port, destination_port);
}

std::string summary_of(const Ipv4Header& header, ByteView payload) {
  if (header.fragment_offset > 0) return fmt::format("fragment at {}", header.fragment_offset);
  if (payload.size() >= transport_start_size) {
    if (header.protocol == ip_protocol::icmp) return icmp_summary(payload);
    if (header.protocol == ip_protocol::tcp) return port_summary("TCP", payload);
    if (header.protocol == ip_protocol::udp) return port_summary("UDP", payload);
  }
  return fmt::format("protocol {}", header.protocol);
}

TracedPacket traced_packet(const Decision& decision) {
  TracedPacket packet{.action = decision.action, .route = decision.route};
  if (const auto header = Ipv4Header::parse_quoted(decision.packet)) {
    const ByteView payload = decision.packet.subspan(header->size());
    packet.header = TracedPacket::Header{.source = header->source,
                                         .destination = header->destination,
                                         .protocol = header->protocol,
                                         .ttl = header->ttl,
                                         .size = header->total_size(),
                                         .summary = summary_of(*header, payload)};
  }
  if (!decision.arrival.empty()) packet.arrival = decision.arrival;
  if (!decision.egress.empty())
    packet.exit = TracedPacket::Exit{std::string(decision.egress), decision.next_hop};
  if (decision.action == Decision::Action::dropped)
    packet.drop = DropExplanation::of(decision.reason);
  return packet;
}

}  // namespace

void PacketTrace::follow(const TracePacketsRequest& request,
                         const Responder<TracePacketsRequest>& responder, TimePoint now) {
  constexpr std::uint64_t endless = std::numeric_limits<std::uint64_t>::max();
  followers_.emplace(responder.id(), Follower{responder, now, request.count.value_or(endless),
                                              request.with_control_traffic});
  node_.journal().set_tracer(std::bind_front(&PacketTrace::publish, this));
  responder.send_event(std::nullopt);
}

void PacketTrace::cancel(RequestId id) {
  followers_.erase(id);
  if (followers_.empty()) node_.journal().set_tracer({});
}

void PacketTrace::publish(const Decision& decision) {
  for (auto& [id, follower] : followers_) {
    if (follower.remaining == 0) continue;
    if (!follower.wants_control_traffic && is_control_traffic(decision)) continue;
    if (!follower.limit.allow(node_.now())) {
      ++follower.skipped;
      continue;
    }
    TracedPacket packet = traced_packet(decision);
    packet.time_s = std::round(in_seconds(node_.now() - follower.started) * 1e6) / 1e6;
    if (follower.skipped > 0) packet.skipped = std::exchange(follower.skipped, 0);
    follower.responder.send_event(std::move(packet));
    if (--follower.remaining == 0) follower.responder.finish({});
  }
}

/// What routers say to their neighbours all the time, and other stations' ARP.
bool PacketTrace::is_control_traffic(const Decision& decision) const {
  const auto header = Ipv4Header::parse_quoted(decision.packet);
  if (!header) {
    return decision.reason == DropReason::arp_not_for_us ||
           decision.reason == DropReason::other_station ||
           decision.reason == DropReason::unknown_ethertype;
  }
  if (routing_uses_ip_protocol(node_.config(), header->protocol)) return true;
  const ByteView payload = decision.packet.subspan(header->size());
  if (header->protocol != node_.config().mixnet.value_or(mixnet::Config{}).ip_protocol) {
    return header->tos >= tos_internetwork_control && header->protocol != ip_protocol::icmp;
  }
  const auto packet = mixnet::parse(payload.first(std::min(payload.size(), header->payload_size)));
  return packet && (std::holds_alternative<mixnet::Stp>(*packet) ||
                    std::holds_alternative<mixnet::Lsa>(*packet));
}

}  // namespace vnet
