#include <algorithm>

#include "ip/fragment.hpp"
#include "ip/ip_layer.hpp"

namespace vnet {

std::optional<IpLayer::Egress> IpLayer::routed_egress(Ipv4Address destination,
                                                      ByteView packet) const {
  const NextHopGroup* group = rib_.fib().lookup(destination);
  if (group == nullptr) return std::nullopt;
  const NextHop& hop = select_next_hop(*group, destination, packet);
  Egress egress{hop.interface, hop.toward(destination)};
  if (journal_.is_tracing()) egress.route = rib_.fib().longest_match(destination);
  return egress;
}

OrDrop<IpLayer::Egress> IpLayer::egress_for(const SendParameters& parameters) const {
  const Ipv4Address destination = parameters.first_hop.value_or(parameters.destination);
  if (parameters.interface) {
    if (!link_.interface(*parameters.interface).up) return dropped(DropReason::link_down);
    return Egress{*parameters.interface, destination};
  }
  if (!destination.is_unicast()) return dropped(DropReason::ip_bad_destination);
  const auto egress = routed_egress(destination);
  return egress ? OrDrop<Egress>(*egress) : dropped(drop_reason_of(rib_.lookup(destination)));
}

OrDrop<Ipv4Address> IpLayer::source_for(const SendParameters& parameters) const {
  if (parameters.source)
    return is_local(*parameters.source) ? OrDrop<Ipv4Address>(*parameters.source)
                                        : dropped(DropReason::no_source_address);
  if (is_local(parameters.destination)) return parameters.destination;
  const auto egress = egress_for(parameters);
  if (!egress) return dropped(egress.error());
  const auto address = link_.interface(egress->interface).address_facing(egress->next_hop);
  if (!address) return dropped(DropReason::no_source_address);
  return *address;
}

OrDrop<std::size_t> IpLayer::largest_payload_for(const SendParameters& parameters) const {
  const auto egress = egress_for(parameters);
  if (!egress) return dropped(egress.error());
  return std::min(link_.interface(egress->interface).mtu, max_datagram_size) -
         Ipv4Header::min_size - parameters.options.size();
}

OrDrop<> IpLayer::send(const SendParameters& parameters, ByteView payload, TimePoint now) {
  const auto source = source_for(parameters);
  auto options = Ipv4Options::parse(parameters.options);
  if (!options || options->bytes().size() != parameters.options.size() ||
      parameters.options.size() % 4 != 0) {
    return journal_.drop(DropReason::ip_bad_option);
  }
  Ipv4Header header{.tos = config_.suits_virtual_ip ? std::uint8_t{0} : parameters.tos,
                    .payload_size = payload.size(),
                    .identification = next_identification_++,
                    .dont_fragment = parameters.dont_fragment,
                    .ttl = parameters.ttl == 0 ? config_.ttl : parameters.ttl,
                    .protocol = parameters.protocol,
                    .source = source.value_or(Ipv4Address{}),
                    .destination = parameters.first_hop.value_or(parameters.destination),
                    .options = options->bytes()};
  if (header.total_size() > max_datagram_size) return journal_.drop(DropReason::ip_too_long);
  Bytes traced(journal_.is_tracing() ? header.total_size() : 0);
  if (!traced.empty()) header.write(payload, traced);
  const Journal::Subject subject(journal_, traced);
  if (!source) return journal_.drop(source.error());
  if (is_local(header.destination)) return loop_back(header, payload);

  const auto egress = egress_for(parameters);
  if (!egress) return journal_.drop(egress.error());
  const Interface& outgoing_interface = link_.interface(egress->interface);
  if (header.dont_fragment && header.total_size() > outgoing_interface.mtu)
    return journal_.drop(DropReason::fragmentation_needed);
  if (config_.suits_virtual_ip && header.total_size() <= outgoing_interface.mtu)
    header.identification = 0;
  if (!parameters.options.empty()) {
    const Ipv4Address outgoing =
        outgoing_interface.address_facing(egress->next_hop).value_or(*source);
    options->record_route(outgoing);
    stamp(*options, outgoing, now);
  }
  ++counters_.originated;
  trace_egress(Decision::Action::sent, *egress);
  transmit(header, payload, *egress, now);
  return {};
}

/// Queued, so that no handler is entered again from inside its own `send`.
OrDrop<> IpLayer::loop_back(const Ipv4Header& header, ByteView payload) {
  if (loopback_.size() == max_loopback_queue) return journal_.drop(DropReason::loopback_full);
  ++counters_.originated;
  header.write(payload, loopback_.emplace_back(header.total_size()));
  return {};
}

void IpLayer::transmit(const Ipv4Header& header, ByteView payload, const Egress& egress,
                       TimePoint now) {
  const std::size_t mtu = link_.interface(egress.interface).mtu;
  if (header.total_size() > mtu) ++counters_.fragmented;
  fragment(header, payload, mtu, [&](const Ipv4Header& part, ByteView data) {
    const MutableBytes frame = link_.transmit_queues().new_frame(part.total_size());
    part.write(data, payload_of(frame));
    link_.send(egress.interface, egress.next_hop, frame, now);
  });
}

void IpLayer::trace_egress(Decision::Action action, const Egress& egress) const {
  if (!journal_.is_tracing()) return;
  journal_.trace({.action = action,
                  .route = egress.route,
                  .next_hop = egress.next_hop,
                  .egress = link_.interface(egress.interface).name});
}

void IpLayer::reject(DropReason reason, ByteView packet, TimePoint now, std::uint32_t parameter) {
  journal_.drop(reason);
  report(reason, packet, now, parameter);
}

void IpLayer::report(DropReason reason, ByteView packet, TimePoint now, std::uint32_t parameter) {
  auto error = IcmpMessage::reporting(reason);
  if (!error) return;
  error->parameter = parameter;
  send_error(*error, packet, icmp_errors_, now);
}

/// Where RFC 1812 section 4.3.2.7 allows one.
void IpLayer::send_error(IcmpMessage error, ByteView packet, RateLimit& limit, TimePoint now) {
  const auto header = Ipv4Header::parse(packet);
  if (!header || header->fragment_offset != 0 || !is_host_address(header->destination) ||
      !is_host_address(header->source))
    return;
  if (header->protocol == ip_protocol::icmp &&
      (header->payload_size == 0 || is_error(IcmpType{packet[header->size() + icmp_field::type]})))
    return;
  if (config_.suits_virtual_ip && header->protocol != ip_protocol::icmp) return;
  if (!limit.allow(now)) {
    journal_.drop(DropReason::icmp_rate_limited);
    return;
  }
  // Quote as much as fits in 576 bytes (RFC 1812 section 4.3.2.3).
  constexpr std::size_t max_quote = 576 - Ipv4Header::min_size - IcmpMessage::header_size;
  error.body = packet.first(std::min(packet.size(), max_quote));
  SendParameters parameters{.destination = header->source,
                            .protocol = ip_protocol::icmp,
                            .tos = tos_internetwork_control};
  if (is_local(header->destination)) parameters.source = header->destination;
  send(parameters, error.encode(), now);
}

}  // namespace vnet
