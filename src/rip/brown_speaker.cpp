#include "rip/brown_speaker.hpp"

#include <algorithm>

namespace vnet::rip {
namespace {

constexpr Policy brown_policy{.has_route_tags = false,
                              .connected_networks_are_free = true,
                              .advertises_subnet_on_its_link = true,
                              .has_unnumbered_links = true,
                              .marks_answers = false,
                              .jitters_updates = false};

}  // namespace

BrownSpeaker::BrownSpeaker(const Config& config, IpLayer& ip, Journal& journal, Random& random)
    : Speaker(config, brown_policy, ip, journal, random) {
  ip.set_handler(brown_protocol, std::bind_front(&BrownSpeaker::receive, this));
}

std::vector<Ipv4Address> BrownSpeaker::listeners_at(const RipInterface& link) const {
  const Interface& interface = ip_.link().interface(link.interface);
  if (interface.peers.empty() && !interface.is_over_udp) return {Ipv4Address::broadcast()};
  std::vector<Ipv4Address> peers = interface.peers;
  if (const auto& chosen = engine_.config().listeners)
    std::erase_if(peers, [&](Ipv4Address peer) { return !chosen->contains(peer); });
  return peers;
}

void BrownSpeaker::request_table(const RipInterface& from, std::optional<Ipv4Address> router,
                                 TimePoint now) {
  for (const Ipv4Address peer : router ? std::vector{*router} : listeners_at(from))
    transmit(from, peer, {.is_request = true}, now);
}

void BrownSpeaker::advertise(const RipInterface& from, std::span<const Advertisement> routes,
                             TimePoint now) {
  for (const Ipv4Address peer : listeners_at(from)) respond(from, peer, routes, now);
}

void BrownSpeaker::respond(const RipInterface& from, Ipv4Address to,
                           std::span<const Advertisement> routes, TimePoint now) {
  BrownPacket packet;
  for (const Advertisement& route : routes) {
    packet.entries.push_back(BrownEntry::from(route));
    if (packet.entries.size() < BrownPacket::max_entries && &route != &routes.back()) continue;
    transmit(from, to, packet, now);
    packet.entries.clear();
  }
}

void BrownSpeaker::transmit(const RipInterface& from, Ipv4Address to, const BrownPacket& packet,
                            TimePoint now) {
  send(from.interface, {to, brown_protocol, from.address.address, from.interface}, packet.encode(),
       now);
}

OrDrop<> BrownSpeaker::receive(const Datagram& datagram, TimePoint now) {
  const auto packet = BrownPacket::parse(datagram.payload);
  if (!packet) return dropped(packet.error());
  const Ipv4Address source = datagram.header.source;
  if (!datagram.interface || !ip_.link().interface(*datagram.interface).is_neighbor(source))
    return dropped(DropReason::rip_not_neighbor);
  const Peer sender{*datagram.interface, source};
  const auto neighbor = engine_.record_heard(sender, !packet->is_request, now);
  if (!neighbor) return dropped(neighbor.error());
  if (packet->is_request) return answer(sender, now);

  // Nothing marks an answer. Taking an update for one only ends a hold-down a little early.
  Response response{.may_be_answer = true,
                    .is_last = packet->entries.size() < BrownPacket::max_entries};
  for (const BrownEntry& entry : packet->entries) {
    const auto route = entry.advertisement();
    if (!route) {
      journal_.drop(DropReason::rip_bad_entry);
    } else if (route->prefix.length() < 32 || !ip_.is_local(route->prefix.network())) {
      response.routes.push_back(*route);
    } else if (route->metric.is_finite()) {
      // The course's program of 2022 echoes our own addresses, even of links that are down.
      response.own_addresses.push_back(route->prefix);
    }
  }
  engine_.handle_response(response, *neighbor, now);
  return {};
}

OrDrop<> BrownSpeaker::answer(const Peer& requester, TimePoint now) {
  if (engine_.is_passive(requester.interface)) return dropped(DropReason::rip_passive);
  if (backlog(requester.interface) > max_backlog / 3 ||
      !request_limits_.try_emplace(requester.interface, 2ms, 100).first->second.allow(now)) {
    return dropped(DropReason::rip_rate_limited);
  }
  for (const InterfaceAddress& own : ip_.link().interface(requester.interface).addresses) {
    const RipInterface link{requester.interface, own};
    if (link.faces(requester)) respond(link, requester.address, engine_.table_for(link), now);
  }
  return {};
}

}  // namespace vnet::rip
