#include "command/probe_walk.hpp"

#include <algorithm>

#include "command/walk_ends.hpp"
#include "command/walk_text.hpp"
#include "ip/ipv4_header.hpp"
#include "topology/link_choice.hpp"

namespace vnet {
namespace {

using Basis = ProbeEnd::Basis;

WalkEnd filtered_at(const std::string& node, const FirewallRule& rule) {
  WalkEnd end = dropped_at(node, DropCause::filtered, "filtered by " + rule_text(rule));
  end.rule = rule;
  return end;
}

WalkEnd closed_port_at(const std::string& node, const Flow& flow, PortState state) {
  std::string text =
      fmt::format("nothing listens on {} port {} of {}", protocol_text(flow.protocol),
                  flow.destination_port, flow.destination);
  if (state == PortState::loopback_only) text += "; a program listens there on 127.0.0.1 alone";
  if (flow.protocol == ip_protocol::tcp) return dropped_at(node, DropCause::port_closed, text);
  return dropped_at(node, DropCause::port_closed, DropReason::udp_port_closed, text);
}

/// Once a router has been given the same packet three times, it cuts the walk back to one round.
std::optional<WalkEnd> end_in_loop(std::vector<Hop>& hops) {
  const Hop last = hops.back();
  const auto is_same = [](const Hop& a, const Hop& b) {
    return !a.is_bridged() && a.node == b.node && a.flow == b.flow;
  };
  if (std::ranges::count_if(hops, [&](const Hop& hop) { return is_same(hop, last); }) < 3)
    return std::nullopt;
  for (auto hop = hops.begin(); hop != hops.end(); ++hop) {
    if (std::none_of(hops.begin(), hop, [&](const Hop& early) { return is_same(early, *hop); }))
      continue;
    const std::string again = hop->node;
    hops.erase(hop, hops.end());
    return end_by_ttl(hops, again);
  }
  return std::nullopt;
}

std::optional<std::string> answering_node_of(const TracedFlow& traced) {
  for (const Passage& passage : traced.back) {
    if (!passage.arrival && traced.is_answered && !passage.routed && !passage.departures.empty())
      return passage.node;
  }
  return std::nullopt;
}

}  // namespace

const TracedNode& ProbeWalk::summary_of(const std::string& node) const {
  static const TracedNode unwatched;
  const auto found = std::ranges::find(nodes_, node, &TracedNode::name);
  return found == nodes_.end() ? unwatched : *found;
}

bool ProbeWalk::is_unseen(const std::string& node) const {
  const Topology::Node& own = lab_.topology().node(node);
  return own.runs_vnet() && own.settings.process().driver == PortDriver::xdp;
}

ProbeWalk::Result ProbeWalk::follow(const std::string& sender, const TracedFlow& traced) {
  const Leg there = follow_leg(sender, traced.flow, traced.there, answering_node_of(traced));
  Result result{.trip = {.there = there.walk}, .basis = there.basis};
  RoundTrip& trip = result.trip;
  // Without a route there is no source, though a vnet node's TUN device has lent the probe one.
  if (trip.there.hops.empty() && trip.there.end.reason == describe(DropReason::no_route).name)
    trip.there.source.reset();
  if (there.walk.is_delivered()) follow_answer(sender, traced, there, result);
  trip.conclude();

  // The sender has the last word. A vnet node's own UDP services owe it no answer.
  const bool is_taken_by_node = trip.is_listening == true && !traced.port;
  if (trip.is_reachable == traced.is_answered || is_taken_by_node) return result;
  Walk& last = trip.back ? *trip.back : trip.there;
  const std::string place = last.end.at.value_or(sender);
  if (traced.is_answered) {
    last.end = unknown_beyond(place, "the probe was answered, but its way could not be followed");
  } else {
    last.end = unknown_beyond(place, "the tables lead there, but the sender got no answer");
    result.basis = Basis::silence;
  }
  trip.is_reachable = traced.is_answered;
  return result;
}

void ProbeWalk::follow_answer(const std::string& sender, const TracedFlow& traced, const Leg& there,
                              Result& result) {
  RoundTrip& trip = result.trip;
  const std::string& node = there.passage.node;
  if (traced.flow.protocol != ip_protocol::icmp) {
    const PortState port = traced.port.value_or(PortState::open);
    trip.is_listening = traced.is_answered || port == PortState::open;
    if (trip.is_listening == false) {
      trip.there.end = closed_port_at(node, there.flow, port);
      return;
    }
    if (!traced.port && !traced.is_answered) {
      trip.back = tables_.walk_back(trip.there);
      result.basis = Basis::silence;
      return;
    }
  }
  if (trip.there.hops.empty() && traced.is_answered) return;

  Leg back = follow_leg(node, there.flow.reversed(), traced.back, std::nullopt);
  if (back.walk.is_delivered() && back.passage.node != sender) {
    back.walk.end = dropped_at(back.passage.node, DropCause::no_answer,
                               fmt::format("the answer is for {}, but {} has the address {}",
                                           sender, back.passage.node, back.flow.destination));
  } else if (back.walk.is_delivered() && !traced.is_answered &&
             back.flow != traced.flow.reversed()) {
    back.walk.end = dropped_at(sender, DropCause::bad_source,
                               fmt::format("the answer comes from {}, but the sender has called {}",
                                           back.flow.from(), traced.flow.to()));
  }
  trip.back = std::move(back.walk);
  result.basis = back.basis;
}

ProbeWalk::Leg ProbeWalk::follow_leg(const std::string& from, const Flow& flow,
                                     std::span<const Passage> passages,
                                     std::optional<std::string> answering_node) {
  Leg leg{.path = ProbePath(lab_.topology(), passages),
          .answering_node = std::move(answering_node),
          .walk = {.destination = flow.destination},
          .passage = {.node = from},
          .flow = flow};
  if (!flow.source.is_unspecified()) leg.walk.source = flow.source;
  if (const Passage* start = leg.path.start_at(from)) leg.passage = *start;
  if (leg.passage.routed) leg.walk.source = leg.flow.source = leg.passage.routed->flow.source;

  std::optional<ProbeEnd> end;
  while (!end) end = advance(leg);
  if (end->basis == Basis::silence && summary_of(leg.passage.node).has_missed_events)
    end->end = unknown_beyond(leg.passage.node, "the kernel's trace has overflowed");
  leg.walk.end = end->end;
  leg.basis = end->basis;
  return leg;
}

std::optional<ProbeEnd> ProbeWalk::advance(Leg& leg) {
  Passage& passage = leg.passage;
  const std::string node = passage.node;
  for (const Translation& translation : passage.translations) {
    leg.walk.translations.push_back(translation);
    leg.flow = translation.after;
  }
  const bool has_answered =
      passage.arrival && passage.departures.empty() && leg.answering_node == node;
  if (passage.is_delivered || has_answered) return ProbeEnd{delivered_at(node)};

  PacketDetails packet{.flow = leg.flow};
  if (passage.arrival) packet.arrival = passage.bridge.value_or(passage.arrival->device);
  if (passage.routed && !runs_vnet(node)) packet = *passage.routed;
  LookupReply lookup = lab_.ask(node, LookupRequest{{packet.flow.destination}, packet});
  if (passage.departures.empty()) {
    if (auto end = end_inside(leg, lookup)) return end;
    if (is_unseen(node) && lookup.egress) {
      const auto ttl = passage.arrival ? passage.arrival->ttl - 1 : default_ttl;
      passage.departures = {
          {lookup.egress->route.interface, leg.flow, static_cast<std::uint8_t>(ttl)}};
    }
  }

  const std::optional<ProbePath::Step> step = leg.path.step_from(passage);
  const Sighting* departure = passage.departures.empty() ? nullptr : passage.departures.data();
  if (step) departure = step->departure;
  const Passage* next = step ? step->next : nullptr;
  if (!packet.arrival && packet.mark != 0 && !explains(lookup, leg, departure, next)) {
    // A mark from the output hook counts only if a chain of the type `route` has set it.
    packet.mark = 0;
    LookupReply unmarked = lab_.ask(node, LookupRequest{{packet.flow.destination}, packet});
    if (explains(unmarked, leg, departure, next)) lookup = std::move(unmarked);
  }
  leg.walk.hops.push_back(hop_of(leg, lookup, departure, next));
  if (auto loop = end_in_loop(leg.walk.hops)) return ProbeEnd{*loop};
  if (departure != nullptr) leg.flow = departure->flow;
  return move_on(leg, step);
}

const Topology::End* ProbeWalk::far_end_of(const Hop& hop, const std::string& node) const {
  const Topology& topology = lab_.topology();
  const auto link = link_at(topology, hop.node, hop.port.value_or(hop.route.interface));
  return link ? topology.links[*link].end_at(topology.node_named(node)) : nullptr;
}

std::optional<ProbeEnd> ProbeWalk::move_on(Leg& leg, const std::optional<ProbePath::Step>& step) {
  const Topology& topology = lab_.topology();
  const Hop& hop = leg.walk.hops.back();
  const bool has_left = !leg.passage.departures.empty();
  const std::optional<std::size_t> link =
      link_at(topology, hop.node, hop.port.value_or(hop.route.interface));
  const Topology::End* far_end = hop.next_node ? far_end_of(hop, *hop.next_node) : nullptr;
  Passage next;
  if (step) {
    next = *step->next;
  } else if (has_left && far_end != nullptr && is_unseen(topology.nodes[far_end->node].name)) {
    next.node = topology.nodes[far_end->node].name;
    if (const Passage* in_kernel = leg.path.start_at(next.node)) next = *in_kernel;
    next.arrival = Sighting{far_end->device, leg.flow, leg.passage.departures.front().ttl};
  } else {
    return lost_.explain(hop, has_left && !is_unseen(hop.node));
  }
  // A vnet node's port acts on a frame after the kernel has seen it.
  if (link && far_end != nullptr && runs_vnet(next.node)) {
    if (auto fault = fault_on(lab_, {topology.node_named(hop.node), *link, far_end->node}))
      return ProbeEnd{*fault};
  }
  leg.passage = std::move(next);
  leg.arrival_link = link;
  return std::nullopt;
}

std::optional<ProbeEnd> ProbeWalk::end_inside(const Leg& leg, const LookupReply& lookup) {
  const Passage& passage = leg.passage;
  const std::string& node = passage.node;
  const Basis basis = summary_of(node).has_packet_socket ? Basis::silence : Basis::cause;
  // What a program sends is seen only after the link has had its chance to lose it.
  if (basis == Basis::silence && passage.arrival && !lookup.forwards && !lookup.is_local) {
    if (auto loss = lost_.blame_loss(node)) return loss;
  }
  if (passage.dropped_by) return ProbeEnd{filtered_at(node, *passage.dropped_by), basis};
  if (passage.stopped_in) {
    const std::string text = fmt::format(
        "netfilter stopped it in the {} hook, by no rule that can be named", *passage.stopped_in);
    return ProbeEnd{dropped_at(node, DropCause::filtered, text), Basis::silence};
  }
  if (passage.arrival && passage.bridge && !passage.routed)
    return lost_.explain_bridge(node, *passage.bridge, passage.arrival->device);

  const bool is_kernel = !runs_vnet(node);
  if (auto end = tables_.end_at(node, lookup, !passage.arrival)) {
    if (is_kernel && end->outcome == WalkOutcome::delivered)
      return ProbeEnd{unknown_beyond(node, "it has the address, but did not take the packet"),
                      Basis::silence};
    return ProbeEnd{*end, basis};
  }
  if (passage.arrival && passage.arrival->ttl <= 1) {
    return ProbeEnd{
        dropped_at(node, DropCause::too_far, DropReason::ttl_exceeded, "its TTL runs out")};
  }
  if (!is_kernel && !is_unseen(node) && leg.arrival_link)
    return lost_.blame_loss(node, *leg.arrival_link);
  if (!is_kernel || passage.routed_to) return std::nullopt;
  if (passage.arrival)
    return ProbeEnd{unknown_beyond(node, "it has a route, but did not forward the packet"),
                    Basis::silence};
  const char* text = leg.flow.protocol == ip_protocol::icmp
                         ? "it sends no answer; it may be set to ignore ping"
                         : "it sends no answer";
  return ProbeEnd{dropped_at(node, DropCause::no_answer, text), Basis::silence};
}

Hop ProbeWalk::hop_of(const Leg& leg, const LookupReply& lookup, const Sighting* departure,
                      const Passage* next) {
  const Passage& passage = leg.passage;
  Hop hop{.node = passage.node,
          .route = {.prefix = {leg.flow.destination, 32}, .source = std::string(Hop::observed)},
          .next_hop = leg.flow.destination,
          .flow = leg.flow};
  if (std::optional<Hop> routed = routed_hop(leg, lookup, departure, next)) {
    hop = std::move(*routed);
  } else if (departure != nullptr) {
    hop.route.interface = departure->device;
    if (passage.bridge && !passage.routed_to && !leg.walk.hops.empty()) {
      hop.route.source = Hop::bridged;
      hop.bridge = passage.bridge;
      hop.next_hop = leg.walk.hops.back().next_hop;
      const std::optional<std::string> owner = tables_.owner_of(hop.next_hop);
      if (owner && far_end_of(hop, *owner) != nullptr) hop.next_node = owner;
    }
  }
  if (departure != nullptr && departure->device != hop.route.interface)
    hop.port = departure->device;
  const std::vector<BridgePortRow>& ports = summary_of(hop.node).bridge_ports;
  if (std::ranges::count(ports, hop.route.interface, &BridgePortRow::bridge) > 0)
    hop.bridge = hop.route.interface;
  if (next != nullptr) hop.next_node = next->node;
  return hop;
}

bool ProbeWalk::explains(const LookupReply& lookup, const Leg& leg, const Sighting* departure,
                         const Passage* next) {
  const std::optional<Hop> hop = routed_hop(leg, lookup, departure, next);
  return hop && (next == nullptr || hop->next_node == next->node);
}

/// Of a multipath route, the lookup need not have chosen the next hop that the probe took.
std::optional<Hop> ProbeWalk::routed_hop(const Leg& leg, const LookupReply& lookup,
                                         const Sighting* departure, const Passage* next) {
  const Passage& passage = leg.passage;
  const bool is_vnet = runs_vnet(passage.node);
  if (!lookup.egress || (!is_vnet && !passage.routed_to)) return std::nullopt;
  const Flow flow = passage.routed && !is_vnet ? passage.routed->flow : leg.flow;
  const Hop first = tables_.hop_at(passage.node, *lookup.egress, flow);
  std::optional<std::string> device = passage.routed_to;
  if (is_vnet) device = departure != nullptr ? departure->device : first.route.interface;

  std::vector<Hop> candidates{first};
  for (const NextHopRow& other : first.route.other_next_hops)
    candidates.push_back(tables_.hop_by(first, other));
  std::erase_if(candidates, [&](const Hop& hop) { return hop.route.interface != device; });
  if (candidates.empty()) return std::nullopt;
  const auto leads_on = std::ranges::find_if(
      candidates, [&](const Hop& hop) { return next != nullptr && hop.next_node == next->node; });
  Hop taken = leads_on == candidates.end() ? candidates.front() : *leads_on;
  if (taken.route.first_next_hop() == first.route.first_next_hop()) return taken;
  const NeighborsReply table = lab_.ask(passage.node, NeighborsRequest{});
  for (const NeighborRow& row : table.neighbors) {
    if (row.address == taken.next_hop && row.interface == device) taken.arp = row;
  }
  return taken;
}

}  // namespace vnet
