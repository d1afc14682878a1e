#include "control/reports.hpp"

#include <algorithm>
#include <cmath>

namespace vnet::report {
namespace {

/// To the microsecond.
double milliseconds(Duration duration) {
  return std::round(in_milliseconds(duration) * 1000) / 1000;
}

RouteRow route_row(const Node& node, const Route& route, TimePoint now) {
  RouteRow row{.prefix = route.prefix,
               .gateway = route.gateway,
               .interface = std::string(egress_name(node, route)),
               .source = std::string(route.source->name),
               .metric = route.metric,
               .learned_from = route.learned_from,
               .age_s = seconds(now - route.since),
               .tag = route.tag,
               .is_aggregate = route.is_aggregate};
  for (const std::uint32_t router : node.path_of(route)) row.path.emplace_back(router);
  for (const NextHop& other : route.other_next_hops) {
    NextHopRow next_hop{.interface = node.link().interface(other.interface).name};
    if (!other.gateway.is_unspecified()) next_hop.gateway = other.gateway;
    // A route lists a next hop as often as its weight says.
    if (next_hop != row.first_next_hop() && std::ranges::count(row.other_next_hops, next_hop) == 0)
      row.other_next_hops.push_back(std::move(next_hop));
  }
  return row;
}

NeighborRow neighbor_row(const Node& node, const NeighborKey& key, const Neighbor& neighbor,
                         TimePoint now) {
  NeighborRow row{.address = key.address,
                  .mac = neighbor.mac,
                  .interface = node.ip().link().interface(key.interface).name,
                  .state = std::string(neighbor.state(now)),
                  .queued = neighbor.waiting.size()};
  if (neighbor.mac) row.age_s = seconds(now - neighbor.confirmed);
  return row;
}

std::optional<BfdStatus> bfd_status(const Node& node, const NeighborKey& neighbor) {
  if (node.bfd() == nullptr) return std::nullopt;
  const auto& peers = node.bfd()->peers();
  const auto peer = peers.find(neighbor);
  if (peer == peers.end() || !peer->second.has_been_up) return std::nullopt;
  return peer->second.session.state() == bfd::State::up ? BfdStatus::up : BfdStatus::failed;
}

Egress egress_by(const Node& node, const Route& route, Ipv4Address destination, TimePoint now) {
  const IpLayer& ip = node.ip();
  const NeighborKey next{route.interface, route.next_hop(destination)};
  Egress egress{.route = route_row(node, route, now),
                .next_hop = next.address,
                .source = ip.source_for({destination}).value_or(Ipv4Address{}),
                .is_over_udp = ip.link().interface(next.interface).is_over_udp,
                .bfd = bfd_status(node, next)};
  const auto& neighbors = ip.link().arp().neighbors();
  if (const auto entry = neighbors.find(next); entry != neighbors.end())
    egress.arp = neighbor_row(node, next, entry->second, now);
  return egress;
}

DropExplanation explain_icmp_error(const IcmpMessage& error) {
  if (const auto reason = error.reported_reason()) return DropExplanation::of(*reason);
  return {"icmp_error",
          fmt::format("ICMP type {}, code {}", static_cast<int>(error.type), error.code)};
}

}  // namespace

std::string_view egress_name(const Node& node, const Route& route) {
  if (route.discards()) return name_of(route.type);
  return node.link().interface(route.interface).name;
}

RoutesReply routes(const Node& node, const Prefix& first, TimePoint now) {
  constexpr std::size_t page_size = 5000;
  const std::vector<Route> routes = node.ip().rib().best_routes();
  RoutesReply page;
  auto route = std::ranges::lower_bound(routes, first, {}, &Route::prefix);
  for (; route != routes.end() && page.routes.size() < page_size; ++route)
    page.routes.push_back(route_row(node, *route, now));
  if (route != routes.end()) page.next = route->prefix;
  return page;
}

bool would_lead_to(const InterfaceState& interface, const std::vector<StaticRoute>& routes,
                   Ipv4Address destination) {
  const auto leads_there = [&](const StaticRoute& route) {
    return route.prefix.contains(destination) && interface.is_neighbor(route.gateway);
  };
  return !interface.up &&
         (interface.is_neighbor(destination) || std::ranges::any_of(routes, leads_there));
}

LookupReply lookup(const Node& node, Ipv4Address destination, TimePoint now) {
  const IpLayer& ip = node.ip();
  LookupReply reply{.destination = destination,
                    .is_local = ip.is_local(destination),
                    .forwards = ip.config().forwards};
  const auto route = destination.is_unicast() ? ip.rib().lookup(destination) : std::nullopt;
  if (route && route->discards()) {
    reply.discarded_by = fmt::format("the route `{} {}`", name_of(route->type), route->prefix);
    return reply;
  }
  if (route) {
    reply.egress = egress_by(node, *route, destination, now);
    return reply;
  }
  std::vector<StaticRoute> routes;
  for (const ConfiguredRoute& given : ip.static_routes().all()) {
    for (const ConfiguredRoute::Path& path : given.paths) {
      if (path.gateway) routes.push_back({given.prefix, *path.gateway});
    }
  }
  for (const Interface& interface : ip.link().interfaces()) {
    if (would_lead_to(interface, routes, destination)) reply.without_carrier = interface.name;
  }
  return reply;
}

ProgressReply progress(Node& node) {
  ProgressReply reply{.routes = node.ip().rib().size(),
                      .version = node.ip().rib().version(),
                      .is_busy = !node.is_converged()};
  if (const bfd::Monitor* monitor = node.bfd()) {
    std::size_t sessions_up = 0;
    for (const auto& [neighbor, peer] : monitor->peers()) {
      if (peer.session.state() == bfd::State::up) ++sessions_up;
    }
    reply.bfd_sessions_up = sessions_up;
  }
  if (const mixnet::Overlay* overlay = node.mixnet()) {
    const mixnet::Router& router = overlay->router();
    MixProgress mix{.known_nodes = router.map().paths().size(),
                    .root = router.tree().priority().root};
    for (const auto& [destination, path] : router.map().paths()) mix.total_cost += path.cost;
    reply.mix = mix;
  }
  return reply;
}

NeighborsReply neighbors(const Node& node, TimePoint now) {
  NeighborsReply reply;
  for (const auto& [key, neighbor] : node.ip().link().arp().neighbors())
    reply.neighbors.push_back(neighbor_row(node, key, neighbor, now));
  return reply;
}

BfdReply bfd_sessions(const Node& node, TimePoint now) {
  BfdReply reply;
  if (node.bfd() == nullptr) return reply;
  for (const auto& [neighbor, peer] : node.bfd()->peers()) {
    const bfd::Session& session = peer.session;
    BfdSessionRow row{.address = neighbor.address,
                      .interface = node.ip().link().interface(neighbor.interface).name,
                      .state = std::string(name_of(session.state())),
                      .interval_ms = milliseconds(session.interval()),
                      .age_s = seconds(now - peer.since),
                      .has_poor_link = session.has_poor_link()};
    if (session.hears_peer()) row.detection_ms = milliseconds(session.detection_time());
    reply.sessions.push_back(std::move(row));
  }
  return reply;
}

InterfaceRow interface_row(const Interface& interface) {
  return {.name = interface.name,
          .is_up = interface.up,
          .addresses = interface.addresses,
          .mac = interface.mac,
          .mtu = interface.mtu,
          .rx_frames = interface.received.frames,
          .rx_bytes = interface.received.bytes,
          .tx_frames = interface.sent.frames,
          .tx_bytes = interface.sent.bytes};
}

InterfacesReply interfaces(const Node& node) {
  InterfacesReply reply;
  for (const Interface& interface : node.ip().link().interfaces())
    reply.interfaces.push_back(interface_row(interface));
  return reply;
}

CountersReply counters(const Node& node) {
  const IpCounters& ip = node.ip().counters();
  CountersReply reply{.ip = {.delivered = ip.delivered,
                             .forwarded = ip.forwarded,
                             .originated = ip.originated,
                             .fragmented = ip.fragmented,
                             .reassembled = ip.reassembled},
                      .routes = node.ip().rib().size()};
  reply.routing_messages = node.routing_messages_sent();
  for (const DropReasonInfo& info : drop_reasons)
    reply.drops.emplace_back(info.name, node.journal().drops(info.reason));
  return reply;
}

ReceivedReply test_inbox(const Inbox<TestDatagram>& inbox, TimePoint now) {
  ReceivedReply reply;
  for (const auto& [arrived, datagram] : inbox.items()) {
    reply.datagrams.push_back({.age_s = seconds(now - arrived),
                               .source = datagram.source,
                               .destination = datagram.destination,
                               .protocol = datagram.protocol,
                               .ttl = datagram.ttl,
                               .body = MessageBody::of(datagram.payload)});
  }
  return reply;
}

Probe probe(const ProbeOutcome& outcome) {
  Probe probe{.sequence = outcome.sequence,
              .sent_ms = milliseconds(outcome.sent_after),
              .status = ProbeStatus::timeout};
  if (outcome.unsent) {
    probe.status = ProbeStatus::error;
    probe.error = DropExplanation::of(*outcome.unsent);
  }
  if (!outcome.answer) return probe;

  const ProbeAnswer& answer = *outcome.answer;
  probe.status = answer.error ? ProbeStatus::error : ProbeStatus::reply;
  probe.rtt_ms = milliseconds(outcome.waited);
  if (answer.from) {
    probe.from = answer.from;
    probe.ttl = answer.ttl;
  } else {
    probe.route = MixRoute(answer.route.rbegin(), answer.route.rend());
  }
  if (!answer.error) return probe;
  probe.error = explain_icmp_error(*answer.error);
  // The next hop's MTU is the low half of the parameter (RFC 1191 section 4).
  if (answer.error->reported_reason() == DropReason::fragmentation_needed)
    probe.mtu = static_cast<std::uint16_t>(answer.error->parameter);
  return probe;
}

double seconds(Duration duration) { return std::round(in_milliseconds(duration)) / 1000; }

}  // namespace vnet::report
