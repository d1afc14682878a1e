#include "command/path_walk.hpp"

#include <algorithm>

#include "base/drop_reason.hpp"
#include "base/shortest_paths.hpp"
#include "base/text.hpp"
#include "command/names.hpp"
#include "command/next_hop_check.hpp"
#include "ip/ipv4_header.hpp"
#include "topology/lab.hpp"

namespace vnet {
namespace {

WalkEnd delivered_at(std::optional<std::string> node) {
  return {.outcome = WalkOutcome::delivered, .at = std::move(node)};
}

WalkEnd dropped_at(const std::string& node, DropCause cause, DropReason reason,
                   std::string explanation) {
  return {.outcome = WalkOutcome::dropped,
          .at = node,
          .cause = cause,
          .reason = std::string(describe(reason).name),
          .explanation = std::move(explanation)};
}

WalkEnd unknown_beyond(const std::string& node, std::string explanation) {
  return {.outcome = WalkOutcome::unknown, .at = node, .explanation = std::move(explanation)};
}

WalkEnd dead_neighbor(const std::string& node, const std::string& explanation) {
  return dropped_at(node, DropCause::dead_neighbor, DropReason::arp_unanswered,
                    "dead neighbour: " + explanation);
}

WalkEnd unanswered(const Hop& hop) {
  return dead_neighbor(hop.node,
                       fmt::format("{} does not answer on {}", hop.next_hop, hop.route.interface));
}

WalkEnd unreadable(const std::string& node, const std::string& next_node, const Error& error) {
  return unknown_beyond(node,
                        fmt::format("cannot read the tables of {}: {}", next_node, error.what()));
}

/// How the walk ends at a node before a route is chosen, if it does.
std::optional<WalkEnd> end_before_routing(const std::string& node, const LookupReply& lookup,
                                          bool is_sender) {
  if (lookup.is_local) return delivered_at(node);
  if (!lookup.destination.is_unicast()) {
    return unknown_beyond(node,
                          fmt::format("{} is not a unicast address, so no route decides its way",
                                      lookup.destination));
  }
  if (!is_sender && !lookup.forwards) {
    return dropped_at(node, DropCause::not_a_router, DropReason::not_a_router,
                      node + " does not forward packets");
  }
  return std::nullopt;
}

/// `hops` is not empty.
std::optional<WalkEnd> end_by_ttl(const std::vector<Hop>& hops, const std::string& next_node) {
  const auto first_visit = std::ranges::find(hops, next_node, &Hop::node);
  if (first_visit != hops.end()) {
    std::string loop;
    for (auto hop = first_visit; hop != hops.end(); ++hop) loop += hop->node + " > ";
    return dropped_at(hops.back().node, DropCause::loop, DropReason::ttl_exceeded,
                      fmt::format("a routing loop, {}{}, until the TTL runs out", loop, next_node));
  }
  if (hops.size() <= default_ttl) return std::nullopt;
  return dropped_at(hops.back().node, DropCause::too_far, DropReason::ttl_exceeded,
                    fmt::format("the usual TTL of {} runs out", default_ttl));
}

/// From one node of a lab over a link to another.
struct Crossing {
  std::size_t from;
  std::size_t link;
  std::size_t to;
};

/// Through the topology as it was built. Links are vertices too, numbered after the nodes.
std::vector<Crossing> shortest_crossings(const Topology& topology, std::size_t from,
                                         std::size_t to) {
  Graph graph;
  for (std::size_t link = 0; link < topology.links.size(); ++link) {
    const auto wire = static_cast<Vertex>(topology.nodes.size() + link);
    for (const Topology::End& end : topology.links[link].ends) {
      graph[wire].push_back({static_cast<Vertex>(end.node), 1});
      if (end.node == from || topology.nodes[end.node].forwards)
        graph[static_cast<Vertex>(end.node)].push_back({wire, 1});
    }
  }
  const std::vector<Vertex> path =
      shortest_paths(graph, static_cast<Vertex>(from))[static_cast<Vertex>(to)].vertices;
  std::vector<Crossing> crossings;
  for (std::size_t at = 0; at + 2 < path.size(); at += 2)
    crossings.push_back({path[at], path[at + 1] - topology.nodes.size(), path[at + 2]});
  return crossings;
}

/// Empty if a packet gets across.
std::optional<WalkEnd> fault_on(Lab& lab, const Crossing& crossing) {
  const LinkState state = lab.link_state(crossing.link);
  const Topology::Node& here = lab.topology().nodes[crossing.from];
  const Topology::Node& next = lab.topology().nodes[crossing.to];
  const auto between = [&] { return fmt::format("between {} and {}", here.name, next.name); };
  if (state.down.contains(crossing.from) || state.down.contains(crossing.to)) {
    return dropped_at(here.name, DropCause::carrier_down, DropReason::link_down,
                      "carrier down " + between());
  }
  if (state.cut.contains(crossing.from) || state.cut.contains(crossing.to)) {
    return dropped_at(here.name, DropCause::cut, DropReason::link_cut,
                      fmt::format("the link {} is cut, so each sees a dead neighbour", between()));
  }
  if (state.sent_by(crossing.from).loss >= 1) {
    return dropped_at(here.name, DropCause::cut, DropReason::link_loss,
                      fmt::format("the link {} loses every frame{}", between(),
                                  state.one_way.empty() ? "" : " from " + here.name));
  }
  // Where a routing daemon is stopped the kernel still answers, and its own lookup tells the rest.
  if (next.runs_vnet() && lab.topology().is_manageable(next) && !lab.is_running(next.name))
    return dead_neighbor(here.name, next.name + " is not running");
  return std::nullopt;
}

std::optional<InterfaceRow> interface_with(const InterfacesReply& reply, Ipv4Address address) {
  for (const InterfaceRow& interface : reply.interfaces) {
    if (std::ranges::count(interface.addresses, address, &InterfaceAddress::address) > 0)
      return interface;
  }
  return std::nullopt;
}

}  // namespace

PathWalk::PathWalk(NodeAccess& nodes) : nodes_(nodes), owners_(names_by_address(nodes)) {
  const Lab* lab = nodes.lab();
  if (lab == nullptr) return;
  for (std::size_t link = 0; link < lab->topology().links.size(); ++link) {
    for (const Topology::End& end : lab->topology().links[link].ends)
      if (end.address) links_.emplace(end.address->address, link);
  }
}

Walk PathWalk::walk(const std::string& from, const AddressList& destination) {
  std::string node = from;
  LookupReply lookup = look_up(node, destination);
  Walk walk{.destination = lookup.destination};
  if (lookup.egress) walk.source = lookup.egress->source;
  if (lookup.is_local) walk.source = lookup.destination;
  const auto ending = [&walk](WalkEnd end) {
    walk.end = std::move(end);
    return std::move(walk);
  };

  for (;;) {
    if (auto end = end_before_routing(node, lookup, walk.hops.empty())) return ending(*end);
    if (!lookup.egress) return ending(end_without_route(node, lookup));

    const Hop& hop = walk.hops.emplace_back(hop_at(node, *lookup.egress));
    const bool is_over_udp = lookup.egress->is_over_udp;
    if (!hop.next_node) return ending(cross_to_stranger(hop, is_over_udp, walk.destination));
    node = *hop.next_node;
    if (auto end = cross(hop, node, is_over_udp)) return ending(*end);
    if (auto end = end_by_ttl(walk.hops, node)) return ending(*end);

    try {
      lookup = look_up(node, {walk.destination});
    } catch (const Error& error) {
      return ending(unreadable(hop.node, node, error));
    }
  }
}

std::optional<Walk> PathWalk::walk_back(const Walk& there) {
  if (!there.is_delivered() || there.hops.empty() || !there.end.at || !there.source)
    return std::nullopt;
  Walk back = walk(*there.end.at, {*there.source});
  back.source = there.destination;  // a reply comes from the address that was asked
  return back;
}

LookupReply PathWalk::look_up(const std::string& node, const AddressList& destination) {
  return nodes_.ask(node, LookupRequest{destination});
}

std::optional<std::string> PathWalk::owner_of(Ipv4Address address) const {
  const auto owner = owners_.find(address);
  if (owner == owners_.end()) return std::nullopt;
  return owner->second;
}

Hop PathWalk::hop_at(const std::string& node, const Egress& egress) const {
  Hop hop{.node = node,
          .route = egress.route,
          .next_hop = egress.next_hop,
          .next_node = owner_of(egress.next_hop),
          .arp = egress.arp};
  if (egress.route.learned_from) hop.route_source_node = owner_of(*egress.route.learned_from);
  for (const Ipv4Address router : egress.route.path)
    hop.path_nodes.push_back(owner_of(router).value_or(router.to_string()));
  return hop;
}

WalkEnd PathWalk::end_without_route(const std::string& node, const LookupReply& lookup) {
  if (lookup.without_carrier) {
    return dropped_at(node, DropCause::carrier_down, DropReason::no_route,
                      fmt::format("no route to {}: carrier down on {}, which leads there",
                                  lookup.destination, *lookup.without_carrier));
  }
  WalkEnd end = dropped_at(node, DropCause::no_route, DropReason::no_route,
                           fmt::format("no route to {}", lookup.destination));
  explain_missing_route(end, node, lookup.destination);
  return end;
}

void PathWalk::explain_missing_route(WalkEnd& end, const std::string& node,
                                     Ipv4Address destination) {
  Lab* lab = nodes_.lab();
  const std::optional<std::string> owner = owner_of(destination);
  if (lab == nullptr || !owner) return;
  const Topology& topology = lab->topology();
  const std::size_t here = topology.node_named(node);
  for (const Crossing& crossing : shortest_crossings(topology, here, topology.node_named(*owner))) {
    const std::optional<WalkEnd> fault = fault_on(*lab, crossing);
    if (!fault) continue;
    end.explanation = fmt::format("no route to {}; on the shortest way there, {}", destination,
                                  fault->explanation.value_or(""));
    if (crossing.from == here) end.cause = fault->cause;
    return;
  }
}

std::optional<WalkEnd> PathWalk::cross(const Hop& hop, const std::string& next_node,
                                       bool is_over_udp) {
  if (Lab* lab = nodes_.lab()) return cross_in_lab(*lab, hop, next_node);
  return cross_to_node(hop, next_node, is_over_udp);
}

std::optional<WalkEnd> PathWalk::cross_in_lab(Lab& lab, const Hop& hop,
                                              const std::string& next_node) {
  const Topology& topology = lab.topology();
  const Crossing crossing{.from = topology.node_named(hop.node),
                          .link = links_.at(hop.next_hop),
                          .to = topology.node_named(next_node)};
  if (auto fault = fault_on(lab, crossing)) return fault;
  if (topology.is_manageable(topology.nodes[crossing.to])) return std::nullopt;
  return unknown_beyond(hop.node, next_node + " runs on another machine; ask there");
}

std::optional<WalkEnd> PathWalk::cross_to_node(const Hop& hop, const std::string& next_node,
                                               bool is_over_udp) {
  const NextHopState found = check_next_hop(nodes_, hop.node, hop.next_hop);
  if (found == NextHopState::dead) return unanswered(hop);
  std::optional<InterfaceRow> theirs;
  try {
    theirs = interface_with(nodes_.ask(next_node, InterfacesRequest{}), hop.next_hop);
  } catch (const Error& error) {
    return unreadable(hop.node, next_node, error);
  }
  // Two networks on one machine may use the same addresses.
  const std::optional<MacAddress> seen_mac = hop.arp ? hop.arp->mac : std::nullopt;
  if (!theirs || (!is_over_udp && seen_mac && seen_mac != theirs->mac)) {
    return unknown_beyond(
        hop.node, fmt::format("{} has the address {}, but may not be the station on {}", next_node,
                              hop.next_hop, hop.route.interface));
  }
  if (found == NextHopState::alive) return std::nullopt;
  if (!theirs->is_up)
    return dead_neighbor(hop.node, fmt::format("{} is down at {}", theirs->name, next_node));
  return unknown_beyond(
      hop.node, next_node + " does not answer ping, and nothing else shows whether it is reached");
}

WalkEnd PathWalk::cross_to_stranger(const Hop& hop, bool is_over_udp, Ipv4Address destination) {
  const auto unknown = [&](const char* observation) {
    return unknown_beyond(hop.node, fmt::format("{} {}is not a node whose tables vnet can read",
                                                hop.next_hop, observation));
  };
  // There is no ARP to ask, and a ping ends the virtual-IP course's program of 2022.
  if (is_over_udp) return unknown("");
  const NextHopState found = check_next_hop(nodes_, hop.node, hop.next_hop);
  if (found == NextHopState::dead) return unanswered(hop);
  if (found == NextHopState::unknown) return unknown("does not answer ping, and it ");
  if (hop.next_hop == destination) return delivered_at(std::nullopt);
  return unknown("answers, but it ");
}

}  // namespace vnet
