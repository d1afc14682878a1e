#include <algorithm>

#include "ip/ip_layer.hpp"

namespace vnet {

std::optional<IpLayer::Egress> IpLayer::select_egress(const Ipv4Header& header, ByteView packet,
                                                      Ipv4Address destination, bool is_transit,
                                                      TimePoint now) {
  auto egress = routed_egress(destination, packet);
  if (!egress) {
    const bool is_final = destination == header.destination;
    reject(is_final ? drop_reason_of(rib_.lookup(destination)) : DropReason::source_route_failed,
           packet, now);
  } else if (is_transit && header.ttl <= 1) {
    reject(DropReason::ttl_exceeded, packet, now);  // RFC 1812 section 5.3.1
  } else if (const std::size_t mtu = link_.interface(egress->interface).mtu;
             header.dont_fragment && packet.size() > mtu) {
    // The MTU goes in the error, for path MTU discovery (RFC 1191 section 4).
    reject(DropReason::fragmentation_needed, packet, now, static_cast<std::uint32_t>(mtu));
  } else {
    return egress;
  }
  return std::nullopt;
}

void IpLayer::forward(const Ipv4Header& header, MutableBytes frame,
                      std::optional<InterfaceId> arrival, TimePoint now) {
  const MutableBytes packet = payload_of(frame);
  const auto egress = select_egress(header, packet, header.destination, arrival.has_value(), now);
  if (!egress) return;
  trace_egress(arrival ? Decision::Action::forwarded : Decision::Action::sent, *egress);
  if (arrival == egress->interface) redirect_if_shorter(header, packet, *arrival, *egress, now);
  if (arrival) {
    ++counters_.forwarded;
  } else {
    ++counters_.originated;
  }
  if (packet.size() <= link_.interface(egress->interface).mtu) {
    if (arrival) decrement_ttl(packet);
    return link_.send(egress->interface, egress->next_hop, frame, now);
  }
  Ipv4Header onward = header;
  if (arrival) --onward.ttl;
  transmit(onward, packet.subspan(header.size()), *egress, now);
}

void IpLayer::forward_with_options(const Ipv4Header& header, ByteView packet, InterfaceId arrival,
                                   Ipv4Options options, std::optional<Ipv4Address> next_on_route,
                                   TimePoint now) {
  Ipv4Header onward = header;
  onward.destination = next_on_route.value_or(header.destination);
  const auto egress = select_egress(header, packet, onward.destination, true, now);
  if (!egress) return;
  if (options.is_strict() && egress->next_hop != onward.destination)
    return reject(DropReason::source_route_failed, packet, now);
  trace_egress(Decision::Action::forwarded, *egress);
  if (arrival == egress->interface && !options.has_source_route())
    redirect_if_shorter(header, packet, arrival, *egress, now);

  // Options get the address of the egress interface (RFC 1812 section 4.2.2.2).
  const Ipv4Address outgoing =
      link_.interface(egress->interface).address_facing(egress->next_hop).value_or(Ipv4Address{});
  if (next_on_route) options.advance_source_route(outgoing);
  options.record_route(outgoing);
  stamp(options, outgoing, now);
  onward.options = options.bytes();
  --onward.ttl;
  ++counters_.forwarded;
  transmit(onward, packet.subspan(header.size()), *egress, now);
}

/// RFC 1812 section 5.2.7.2.
void IpLayer::redirect_if_shorter(const Ipv4Header& header, ByteView packet, InterfaceId arrival,
                                  const Egress& egress, TimePoint now) {
  constexpr std::uint8_t for_host = 1;
  const auto holds_both = [&](const InterfaceAddress& own) {
    return own.subnet().contains(header.source) && own.subnet().contains(egress.next_hop);
  };
  if (config_.sends_redirects && egress.next_hop != header.source &&
      std::ranges::any_of(link_.interface(arrival).addresses, holds_both)) {
    send_error({IcmpType::redirect, for_host, egress.next_hop.bits()}, packet, redirects_, now);
  }
}

/// Milliseconds since midnight UT, or any other time with the top bit set (RFC 791 section 3.1).
void IpLayer::stamp(Ipv4Options& options, Ipv4Address own, TimePoint now) const {
  const Duration of_day = (now.time_since_epoch() + config_.clock_offset.value_or(0s)) % 24h;
  constexpr std::uint32_t nonstandard_time = 0x80000000;
  auto timestamp = static_cast<std::uint32_t>(of_day / 1ms);
  if (!config_.clock_offset) timestamp |= nonstandard_time;
  options.stamp(own, timestamp, std::bind_front(&IpLayer::is_local, this));
}

}  // namespace vnet
