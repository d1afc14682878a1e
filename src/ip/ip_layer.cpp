#include "ip/ip_layer.hpp"

#include <algorithm>
#include <utility>

#include "ip/fragment.hpp"
#include "ip/offloaded_checksum.hpp"

namespace vnet {
namespace {

/// True if the datagram is sound, but the node itself has no use for it.
bool is_unclaimed(DropReason reason) {
  return reason == DropReason::unknown_protocol || reason == DropReason::udp_port_closed ||
         reason == DropReason::icmp_ignored;
}

/// A host that has no address yet may ask for routers and for the mask (RFC 1812 section 4.2.2.11).
bool may_lack_source(const Ipv4Header& header, ByteView payload) {
  return header.source.is_unspecified() && header.protocol == ip_protocol::icmp &&
         !header.is_fragment() && !payload.empty() &&
         (IcmpType{payload[icmp_field::type]} == IcmpType::router_solicitation ||
          IcmpType{payload[icmp_field::type]} == IcmpType::mask_request);
}

}  // namespace

IpLayer::IpLayer(const IpConfig& config, LinkLayer& link, Journal& journal, Random& random)
    : config_(config),
      journal_(journal),
      link_(link),
      rib_(config.aggregates),
      reassembler_(journal),
      groups_{all_hosts_group},
      next_identification_(static_cast<std::uint16_t>(random.next())) {
  link.arp().set_failure_handler(std::bind_front(&IpLayer::handle_dead_neighbor, this));
}

void IpLayer::handle_interface_changed(InterfaceId id, TimePoint now) {
  const Interface& changed = link_.interface(id);
  if (flow_seed_ == 0 && !changed.addresses.empty())
    flow_seed_ = changed.addresses[0].address.bits();
  refresh_address_filter();
  static_routes_.handle_interface_changed(changed);
  refresh_own_routes(now);
}

void IpLayer::set_static_routes(std::vector<ConfiguredRoute> routes, TimePoint now) {
  static_routes_.set(std::move(routes));
  refresh_own_routes(now);
}

void IpLayer::set_handler(std::uint8_t protocol, Handler handler) {
  handlers_[protocol] = std::move(handler);
}
void IpLayer::set_error_handler(std::uint8_t protocol, ErrorHandler handler) {
  error_handlers_[protocol] = std::move(handler);
}

void IpLayer::refresh_own_routes(TimePoint now) {
  std::vector<Route> connected;
  for (const Interface& interface : link_.interfaces()) {
    if (!interface.up) continue;
    for (const InterfaceAddress& own : interface.addresses) {
      connected.push_back({.prefix = own.subnet(),
                           .source = &connected_source,
                           .interface = interface.id,
                           .since = now});
    }
  }
  rib_.replace(connected_source, connected);
  rib_.replace(static_source, static_routes_.in_force(link_.interfaces(), now));
}

void IpLayer::handle_dead_neighbor(Ipv4Address next_hop, ByteView packet, TimePoint now) {
  if (static_routes_.handle_dead_neighbor(next_hop)) refresh_own_routes(now);
  report(DropReason::arp_unanswered, packet, now);
}

bool IpLayer::is_local(Ipv4Address address) const {
  return std::ranges::any_of(link_.interfaces(),
                             [&](const Interface& interface) { return interface.owns(address); });
}

/// RFC 1812 sections 4.2.3.1 and 5.3.7; RFC 2644.
bool IpLayer::is_host_address(Ipv4Address address) const {
  return address.is_unicast() &&
         std::ranges::none_of(link_.interfaces(), [&](const Interface& interface) {
           return interface.is_reserved_on_subnet(address);
         });
}

void IpLayer::receive_frame(InterfaceId arrival, MutableBytes frame, TimePoint now) {
  const Journal::Subject subject(journal_, payload_of(frame), link_.interface(arrival).name);
  if (const auto ethernet = link_.receive(arrival, frame, now))
    receive(arrival, !ethernet->destination.is_group(), frame, now);
}

/// Decides between delivery and forwarding (RFC 1812 section 5.2.3).
void IpLayer::receive(InterfaceId arrival, bool is_link_unicast, MutableBytes frame,
                      TimePoint now) {
  if (accepts_zero_checksums_) fill_in_zero_checksum(payload_of(frame));
  const auto header = Ipv4Header::parse(payload_of(frame));
  if (!header) {
    journal_.drop(header.error());
    return;
  }
  frame = frame.first(EthernetHeader::size + header->total_size());
  const MutableBytes packet = payload_of(frame);
  finish_offloaded_checksum(packet);

  const Ipv4Address destination = header->destination;
  const bool to_group = destination == Ipv4Address::broadcast() || groups_.contains(destination) ||
                        link_.interface(arrival).is_subnet_broadcast(destination);
  const bool is_for_us = to_group || (is_link_unicast && is_local(destination));
  if (!is_host_address(header->source) &&
      !(is_for_us && may_lack_source(*header, packet.subspan(header->size())))) {
    journal_.drop(DropReason::ip_bad_source);
  } else if (!is_for_us && destination.is_multicast()) {
    journal_.drop(DropReason::ip_not_subscribed);
  } else if (!is_for_us && !is_link_unicast) {
    journal_.drop(DropReason::ip_in_link_broadcast);  // RFC 1812 section 5.3.4
  } else if (!is_for_us && !is_host_address(destination)) {
    journal_.drop(DropReason::ip_bad_destination);
  } else if (!is_for_us && !config_.forwards) {
    journal_.drop(DropReason::not_a_router);
  } else if (!header->options.empty()) {
    receive_with_options(*header, frame, arrival, is_for_us, now);
  } else if (is_for_us) {
    deliver(*header, packet, arrival, now);
  } else {
    forward(*header, frame, arrival, now);
  }
}

void IpLayer::receive_with_options(const Ipv4Header& header, MutableBytes frame,
                                   InterfaceId arrival, bool is_for_us, TimePoint now) {
  const ByteView packet = payload_of(frame);
  const auto reject_at = [&](std::size_t offset) {
    // The pointer is the first byte of Parameter Problem's parameter (RFC 792).
    reject(DropReason::ip_bad_option, packet, now, static_cast<std::uint32_t>(offset << 24));
  };
  auto options = Ipv4Options::parse(header.options);
  if (!options) return reject_at(options.error());
  if (options->has_source_route() && !config_.follows_source_routes)
    return reject(DropReason::source_route_refused, packet, now);
  // A strict route names every router, so this one should be the destination (RFC 1812
  // section 5.2.2).
  if (!is_for_us && options->is_strict()) return reject_at(ipv4_field::destination);

  const auto next = is_for_us
                        ? options->next_on_source_route(std::bind_front(&IpLayer::is_local, this))
                        : std::nullopt;
  if (is_for_us && !next) return deliver(header, packet, arrival, now);
  if (next &&
      !(is_local(header.destination) && is_host_address(*next) && is_host_address(header.source))) {
    journal_.drop(DropReason::ip_bad_destination);
    return;
  }
  forward_with_options(header, packet, arrival, *options, next, now);
}

void IpLayer::handle_host_frame(MutableBytes frame, TimePoint now) {
  const Journal::Subject subject(journal_, ipv4_in(frame));
  const auto header = Ipv4Header::parse(ipv4_in(frame));
  if (!header) {
    journal_.drop(header.error());
  } else if (!is_local(header->source)) {
    journal_.drop(DropReason::ip_bad_source);  // RFC 1812 section 4.2.2.11
  } else if (header->ttl == 0) {
    journal_.drop(DropReason::ttl_exceeded);  // RFC 1812 section 4.2.2.9
  } else if (!is_host_address(header->destination) || is_local(header->destination)) {
    journal_.drop(DropReason::ip_bad_destination);
  } else {
    forward(*header, frame.first(EthernetHeader::size + header->total_size()), std::nullopt, now);
  }
}

void IpLayer::deliver(const Ipv4Header& header, ByteView packet, std::optional<InterfaceId> arrival,
                      TimePoint now) {
  if (header.is_fragment()) {
    const std::optional<Bytes> whole = reassembler_.add(header, packet, now);
    if (!whole) return;
    ++counters_.reassembled;
    const Journal::Subject subject(journal_, *whole,
                                   arrival ? link_.interface(*arrival).name : std::string_view{});
    deliver(Ipv4Header::parse(*whole).value(), *whole, arrival, now);
    return;
  }
  Datagram datagram{header, packet.subspan(header.size()), arrival, !is_local(header.destination),
                    header.destination};
  if (datagram.to_group && arrival)
    datagram.own_address =
        link_.interface(*arrival).address_facing(header.source).value_or(Ipv4Address{});
  auto options = Ipv4Options::parse(header.options);
  if (options && !header.options.empty()) {
    stamp(*options, datagram.own_address, now);  // RFC 1812 section 4.2.2.1
    datagram.header.options = options->bytes();
  }

  const auto handler = handlers_.find(header.protocol);
  const bool has_host_stack = host_mtu_ > 0 && !datagram.to_group;
  if (has_host_stack || handler != handlers_.end())
    journal_.trace({.action = Decision::Action::delivered});
  const OrDrop<> outcome = handler == handlers_.end() ? dropped(DropReason::unknown_protocol)
                                                      : handler->second(datagram, now);
  if (!outcome) {
    if (!has_host_stack || !is_unclaimed(outcome.error()))
      return reject(outcome.error(), packet, now);
    pass_to_host(header, datagram.payload);
  }
  ++counters_.delivered;
}

void IpLayer::pass_to_host(const Ipv4Header& header, ByteView payload) {
  fragment(header, payload, host_mtu_, [&](const Ipv4Header& part, ByteView data) {
    part.write(data, link_.transmit_queues().new_host_packet(part.total_size()));
  });
}

bool IpLayer::handle_error(const IcmpError& error, TimePoint now) {
  const auto handler = error_handlers_.find(error.header.protocol);
  return is_local(error.header.source) && handler != error_handlers_.end() &&
         handler->second(error, now);
}

void IpLayer::handle_timeout(TimePoint now) {
  for (const Bytes& first_fragment : reassembler_.expire(now))
    report(DropReason::reassembly_timeout, first_fragment, now);
  for (const Bytes& packet : std::exchange(loopback_, {})) {
    const Journal::Subject subject(journal_, packet);
    deliver(Ipv4Header::parse(packet).value(), packet, std::nullopt, now);
  }
}

TimePoint IpLayer::next_deadline() const {
  if (!loopback_.empty()) return TimePoint{};
  return reassembler_.next_deadline();
}

}  // namespace vnet
