#include "rip/v2_speaker.hpp"

#include <algorithm>

namespace vnet::rip {
namespace {

/// A packet with fewer entries than any router calls full, with or without authentication, is the
/// last of its answer.
constexpr std::size_t fewest_in_full_packet = 23;
/// Behind more packets than this, an answer would come too late to be of use.
constexpr std::size_t longest_backlog_to_join = 1024;

constexpr std::size_t most_awaiting_arp = 64;

SendParameters to_all_routers(const RipInterface& from) {
  return {.destination = v2_group,
          .source = from.address.address,
          .interface = from.interface,
          .ttl = 1,
          .tos = tos_internetwork_control};
}

std::vector<V2Entry> entries_of(std::span<const Advertisement> routes) {
  std::vector<V2Entry> entries(routes.size());
  std::ranges::transform(routes, entries.begin(), V2Entry::from);
  return entries;
}

}  // namespace

V2Speaker::V2Speaker(const Config& config, IpLayer& ip, Udp& udp, Journal& journal, Random& random)
    : Speaker(config, Policy{}, ip, journal, random) {
  if (config.authentication)
    authenticator_.emplace(*config.authentication, config.timeout,
                           ip.config().clock_offset.value_or(0s));
  ip.join_group(v2_group);
  udp.set_handler(v2_port, std::bind_front(&V2Speaker::receive, this));
}

void V2Speaker::request_table(const RipInterface& from, std::optional<Ipv4Address> router,
                              TimePoint now) {
  SendParameters parameters = to_all_routers(from);
  if (router) parameters.destination = *router;
  transmit(from.interface, parameters, v2_port, V2Packet::whole_table_request(), now);
}

void V2Speaker::advertise(const RipInterface& from, std::span<const Advertisement> routes,
                          TimePoint now) {
  respond(from.interface, to_all_routers(from), v2_port, entries_of(routes), now);
}

void V2Speaker::respond(InterfaceId link, const SendParameters& parameters, std::uint16_t port,
                        std::span<const V2Entry> entries, TimePoint now) {
  const std::size_t room =
      V2Packet::max_entries - (authenticator_ ? authenticator_->entries_taken() : 0);
  const bool is_to_router = port == v2_port && parameters.destination != v2_group;
  while (!entries.empty()) {
    const auto chunk = entries.first(std::min(entries.size(), room));
    transmit(link, parameters, port, {V2Packet::Command::response, {chunk.begin(), chunk.end()}},
             now);
    entries = entries.subspan(chunk.size());
    // An answer that would end on a full packet says its last route again.
    if (entries.empty() && is_to_router && chunk.size() >= fewest_in_full_packet)
      entries = chunk.last(1);
  }
}

void V2Speaker::transmit(InterfaceId link, SendParameters parameters, std::uint16_t port,
                         const V2Packet& packet, TimePoint now) {
  const auto source = ip_.source_for(parameters);
  if (!source) {
    journal_.drop(source.error());
    return;
  }
  parameters.source = *source;
  parameters.protocol = ip_protocol::udp;
  const Bytes message =
      authenticator_ ? authenticator_->seal(packet.encode(), now) : packet.encode();
  send(link, parameters, UdpSegment{v2_port, port, message}.encode(*source, parameters.destination),
       now);
}

OrDrop<V2Packet> V2Speaker::open(ByteView message, const Peer& sender, TimePoint now) {
  const auto authenticate_and_parse = [&]() -> OrDrop<V2Packet> {
    if (!authenticator_) return V2Packet::parse(message);
    const auto plain = authenticator_->open(message, sender, now);
    if (!plain) return dropped(plain.error());
    return V2Packet::parse(*plain);
  };
  auto packet = authenticate_and_parse();
  const bool is_refused = !packet && (packet.error() == DropReason::rip_authentication ||
                                      packet.error() == DropReason::rip_replayed);
  if (is_refused && authentication_warnings_.allow(now)) {
    journal_.note(Severity::warning, "from {}: {}", sender.address,
                  describe(packet.error()).meaning);
  }
  return packet;
}

OrDrop<> V2Speaker::receive(const Datagram& datagram, const UdpSegment& segment, TimePoint now) {
  if (!datagram.interface || ip_.is_local(datagram.header.source))
    return dropped(DropReason::rip_not_neighbor);
  const Peer sender{*datagram.interface, datagram.header.source};
  const auto packet = open(segment.payload, sender, now);
  if (!packet) return dropped(packet.error());
  const bool is_request = packet->command == V2Packet::Command::request;
  // Routers speak from port 520; a monitor may ask from anywhere (RFC 2453 sections 3.9.1
  // and 3.9.2).
  if (segment.source_port != v2_port) {
    return is_request ? answer(*packet, datagram, segment.source_port, now)
                      : dropped(DropReason::rip_wrong_port);
  }
  if (!ip_.link().interface(sender.interface).is_neighbor(sender.address))
    return dropped(DropReason::rip_not_neighbor);
  if (is_request && engine_.is_passive(sender.interface)) return dropped(DropReason::rip_passive);
  const auto neighbor = engine_.record_heard(sender, !is_request && !datagram.to_group, now);
  if (!neighbor) return dropped(neighbor.error());
  if (is_request) return answer(*packet, datagram, v2_port, now);

  Response response{.may_be_answer = !datagram.to_group,
                    .is_last = packet->entries.size() < fewest_in_full_packet};
  response.routes.reserve(packet->entries.size());
  for (const V2Entry& entry : packet->entries) {
    if (const auto route = entry.advertisement()) {
      response.routes.push_back(*route);
    } else {
      journal_.drop(DropReason::rip_bad_entry);
    }
  }
  engine_.handle_response(response, *neighbor, now);
  return {};
}

/// RFC 2453 section 3.9.1.
OrDrop<> V2Speaker::answer(const V2Packet& request, const Datagram& datagram, std::uint16_t port,
                           TimePoint now) {
  if (!datagram.interface) return dropped(DropReason::rip_not_neighbor);
  const Ipv4Address requester = datagram.header.source;
  const Interface& arrival = ip_.link().interface(*datagram.interface);
  if (backlog(arrival.id) > longest_backlog_to_join ||
      !request_limits_.try_emplace(arrival.id, 2ms, 100).first->second.allow(now)) {
    return dropped(DropReason::rip_rate_limited);
  }

  std::vector<V2Entry> entries;
  if (request.is_whole_table_request()) {
    if (port == v2_port) engine_.handle_request(arrival.id);
    if (const Peer router{arrival.id, requester};
        port == v2_port && awaiting_arp_.size() < most_awaiting_arp) {
      ip_.link().arp().resolve(router, now);
      if (ip_.link().arp().is_resolving(router)) {
        awaiting_arp_.insert(router);
        return {};
      }
    }
    entries = whole_table_for({arrival.id, requester});
  } else {
    // Named entries are for diagnosis, so they skip split horizon.
    entries = request.entries;
    for (V2Entry& entry : entries) {
      const auto prefix = entry.prefix();
      entry.metric = (prefix ? engine_.metric_of(*prefix) : Metric::infinity()).hops();
    }
  }

  SendParameters parameters{.destination = requester, .tos = tos_internetwork_control};
  if (arrival.is_neighbor(requester)) parameters.interface = arrival.id;
  if (port != v2_port) parameters = datagram.reply();
  respond(arrival.id, parameters, port, entries, now);
  return {};
}

std::vector<V2Entry> V2Speaker::whole_table_for(const Peer& requester) const {
  RipInterface link{requester.interface, {}};
  for (const InterfaceAddress& own : ip_.link().interface(requester.interface).addresses) {
    if (RipInterface{requester.interface, own}.faces(requester)) link.address = own;
  }
  return entries_of(engine_.table_for(link));
}

void V2Speaker::handle_timeout(TimePoint now) {
  std::erase_if(awaiting_arp_, [&](const Peer& router) {
    if (ip_.link().arp().is_resolving(router)) return false;
    if (!ip_.link().arp().neighbors().contains(router) ||
        backlog(router.interface) > longest_backlog_to_join) {
      journal_.drop(ip_.link().arp().neighbors().contains(router) ? DropReason::rip_rate_limited
                                                                  : DropReason::arp_unanswered);
      return true;
    }
    respond(router.interface,
            {.destination = router.address,
             .interface = router.interface,
             .tos = tos_internetwork_control},
            v2_port, whole_table_for(router), now);
    return true;
  });
  Speaker::handle_timeout(now);
}

TimePoint V2Speaker::next_deadline() const {
  const auto is_resolving = [&](const Peer& router) {
    return ip_.link().arp().is_resolving(router);
  };
  return std::ranges::all_of(awaiting_arp_, is_resolving) ? Speaker::next_deadline() : TimePoint{};
}

}  // namespace vnet::rip
