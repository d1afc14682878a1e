#include "control/packet_trace.hpp"

#include <array>
#include <cmath>
#include <limits>
#include <utility>

#include <nlohmann/json.hpp>

#include "control/reports.hpp"
#include "rip/speaker.hpp"

namespace vnet {
namespace {

std::string icmp_summary(ByteView message) {
  const IcmpMessage icmp{IcmpType{message[0]}, message[1]};
  if (icmp.type == IcmpType::echo_request) return "ICMP echo request";
  if (icmp.type == IcmpType::echo_reply) return "ICMP echo reply";
  if (const auto reason = icmp.reported_reason()) {
    return fmt::format("ICMP error {}", describe(*reason).name);
  }
  return fmt::format("ICMP type {}", message[0]);
}

std::string summary_of(const Ipv4Header& header, ByteView payload) {
  if (header.fragment_offset > 0) return fmt::format("fragment at {}", header.fragment_offset);
  if (payload.size() >= 4 && header.protocol == ip_protocol::icmp) return icmp_summary(payload);
  const bool is_tcp = header.protocol == ip_protocol::tcp;
  if (payload.size() >= 4 && (is_tcp || header.protocol == ip_protocol::udp)) {
    return fmt::format("{} {} > {}", is_tcp ? "TCP" : "UDP", load_be16(payload, 0),
                       load_be16(payload, 2));
  }
  return fmt::format("protocol {}", header.protocol);
}

Json event_of(const Decision& decision) {
  static constexpr std::array<const char*, 4> actions{"sent", "forwarded", "delivered", "dropped"};
  Json event{{"action", actions.at(static_cast<std::size_t>(decision.action))}};
  if (const auto header = Ipv4Header::parse_quoted(decision.packet)) {
    event["source"] = header->source.to_string();
    event["destination"] = header->destination.to_string();
    event["protocol"] = header->protocol;
    event["ttl"] = header->ttl;
    event["size"] = header->total_size();
    event["summary"] = summary_of(*header, decision.packet.subspan(header->size()));
  }
  if (!decision.arrival.empty()) event["in"] = decision.arrival;
  if (!decision.egress.empty()) {
    event["out"] = decision.egress;
    event["next_hop"] = decision.next_hop.to_string();
  }
  if (decision.route) event["prefix"] = decision.route->to_string();
  if (decision.action == Decision::Action::dropped) report::add_reason(event, decision.reason);
  return event;
}

}  // namespace

void PacketTrace::follow(RequestServer::RequestId id, const Arguments& arguments,
                         const RequestServer::Reply& reply, TimePoint now) {
  constexpr std::uint64_t endless = std::numeric_limits<std::uint64_t>::max();
  followers_[id] = {reply, now, arguments.number_or("--count", endless, 1, 1'000'000'000),
                    arguments.has("--all")};
  node_.journal().set_tracer(std::bind_front(&PacketTrace::tell, this));
  reply(ReplyKind::event, nullptr);  // says that nothing is missed from here on
}

void PacketTrace::cancel(RequestServer::RequestId id) {
  followers_.erase(id);
  if (followers_.empty()) node_.journal().set_tracer({});
}

void PacketTrace::tell(const Decision& decision) {
  for (auto& [id, follower] : followers_) {
    if (follower.wanted == 0 || (!follower.wants_chatter && is_chatter(decision))) continue;
    if (!follower.limit.allow(node_.now())) {
      ++follower.skipped;
      continue;
    }
    Json event = event_of(decision);
    event["time_s"] = std::round(in_seconds(node_.now() - follower.started) * 1e6) / 1e6;
    if (follower.skipped > 0) event["skipped"] = std::exchange(follower.skipped, 0);
    follower.reply(ReplyKind::event, event);
    if (--follower.wanted == 0) follower.reply(ReplyKind::result, Json::object());
  }
}

/// What routers say to their neighbours all the time, and other stations' ARP.
bool PacketTrace::is_chatter(const Decision& decision) const {
  const auto header = Ipv4Header::parse_quoted(decision.packet);
  if (!header) {
    return decision.reason == DropReason::arp_not_for_us ||
           decision.reason == DropReason::other_station ||
           decision.reason == DropReason::unknown_ethertype;
  }
  const auto& rip = node_.config().rip;
  if (rip && rip::ip_protocol_of(rip->dialect) == header->protocol) return true;
  const ByteView payload = decision.packet.subspan(header->size());
  if (header->protocol != node_.config().mixnet.value_or(mixnet::Config{}).ip_protocol) {
    return header->tos >= tos_internetwork_control && header->protocol != ip_protocol::icmp;
  }
  const auto packet = mixnet::parse(payload.first(std::min(payload.size(), header->payload_size)));
  return packet && (std::holds_alternative<mixnet::Stp>(*packet) ||
                    std::holds_alternative<mixnet::Lsa>(*packet));
}

}  // namespace vnet
