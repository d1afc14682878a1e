#include "command/path_walk.hpp"

#include <algorithm>
#include <utility>

#include "base/drop_reason.hpp"
#include "base/shortest_paths.hpp"
#include "base/text.hpp"
#include "command/names.hpp"
#include "command/next_hop_check.hpp"
#include "command/walk_ends.hpp"
#include "ip/ipv4_header.hpp"
#include "topology/lab.hpp"

namespace vnet {
namespace {

WalkEnd unreadable(const std::string& node, const std::string& next_node, const Error& error) {
  return unknown_beyond(node,
                        fmt::format("cannot read the tables of {}: {}", next_node, error.what()));
}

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
  for (const Topology::Node& node : lab->topology().nodes) {
    if (node.settings.has(&IpConfig::ttl)) ttls_[node.name] = node.settings.node_config().ip.ttl;
  }
  for (std::size_t link = 0; link < lab->topology().links.size(); ++link) {
    for (const Topology::End& end : lab->topology().links[link].ends)
      links_[lab->topology().nodes[end.node].name].emplace(end.device, link);
  }
}

Walk PathWalk::walk(const std::string& from, const AddressList& destination) {
  const LookupReply lookup = look_up(from, destination);
  Walk walk{.destination = lookup.destination};
  if (lookup.egress) walk.source = lookup.egress->source;
  if (lookup.is_local) walk.source = lookup.destination;
  if (auto end = end_at(from, lookup, true)) {
    walk.end = std::move(*end);
  } else if (const std::optional<Egress>& egress = lookup.egress) {
    const Flow flow{ip_protocol::icmp, egress->source, lookup.destination};
    walk.hops.push_back(hop_at(from, *egress, flow));
    walk.end = follow(walk, egress->is_over_udp);
  }
  return walk;
}

WalkEnd PathWalk::follow(Walk& walk, bool is_over_udp) {
  const auto own_ttl = ttls_.find(walk.hops.front().node);
  const std::uint8_t ttl = own_ttl == ttls_.end() ? default_ttl : own_ttl->second;
  for (;;) {
    const Hop& hop = walk.hops.back();
    if (!hop.next_node) return cross_to_stranger(hop, is_over_udp, hop.flow.destination);
    const std::string node = *hop.next_node;
    if (auto end = cross(hop, node, is_over_udp)) return *end;
    if (auto end = end_by_ttl(walk.hops, node, ttl)) return *end;

    LookupReply lookup;
    try {
      lookup = look_up_after(walk, node);
    } catch (const Error& error) {
      return unreadable(hop.node, node, error);
    }
    if (auto end = end_at(node, lookup, false); end || !lookup.egress)
      return end.value_or(WalkEnd{});
    is_over_udp = lookup.egress->is_over_udp;
    walk.hops.push_back(hop_at(node, *lookup.egress, hop.flow));
  }
}

/// Linux may route by more than the destination.
LookupReply PathWalk::look_up_after(const Walk& walk, const std::string& node) {
  const Hop& hop = walk.hops.back();
  const Lab* lab = nodes_.lab();
  const bool is_live = lab != nullptr && lab->can_be_changed_by_hand();
  const std::optional<std::size_t> link = is_live ? link_of(hop) : std::nullopt;
  if (lab == nullptr || !link) return look_up(node, {hop.flow.destination});
  PacketDetails packet{.flow = hop.flow};
  if (const auto* end = lab->topology().links[*link].end_at(lab->topology().node_named(node)))
    packet.arrival = end->device;
  return nodes_.ask(node, LookupRequest{{hop.flow.destination}, packet});
}

std::vector<Branch> PathWalk::branches_of(const Walk& walk) {
  constexpr std::size_t max_walks = 64;
  struct Fork {
    Walk walk;
    std::size_t first_new_hop;
  };
  const bool could_ping = std::exchange(may_ping_, false);
  std::vector<Fork> forks{{walk, 0}};
  std::vector<Branch> branches;
  for (std::size_t next = 0; next < forks.size(); ++next) {
    const Fork taken = forks[next];
    for (std::size_t at = taken.first_new_hop; at < taken.walk.hops.size(); ++at) {
      const Hop& hop = taken.walk.hops[at];
      for (const NextHopRow& next_hop : hop.route.other_next_hops) {
        if (forks.size() == max_walks) break;
        Walk other{.hops = taken.walk.hops};
        other.hops.resize(at);
        other.hops.push_back(hop_by(hop, next_hop));
        other.end = follow(other, false);
        // Branches may meet again, and then share what follows.
        const bool is_known = std::ranges::any_of(branches, [&](const Branch& branch) {
          return branch.node == hop.node && branch.next_hop == next_hop;
        });
        if (other.end.outcome != walk.end.outcome && !is_known)
          branches.push_back({hop.node, next_hop, other.end});
        forks.push_back({std::move(other), at + 1});
      }
    }
  }
  may_ping_ = could_ping;
  return branches;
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

Hop PathWalk::hop_at(const std::string& node, const Egress& egress, const Flow& flow) const {
  Hop hop{.node = node,
          .route = egress.route,
          .next_hop = egress.next_hop,
          .next_node = owner_of(egress.next_hop),
          .arp = egress.arp,
          .policy_rule = egress.policy_rule,
          .flow = flow};
  if (egress.route.learned_from) hop.route_source_node = owner_of(*egress.route.learned_from);
  for (const Ipv4Address router : egress.route.path)
    hop.path_nodes.push_back(owner_of(router).value_or(router.to_string()));
  if (egress.route.ipv6_gateway) hop.next_node = only_neighbor(hop);
  return hop;
}

Hop PathWalk::hop_by(const Hop& hop, const NextHopRow& next_hop) const {
  Egress egress{.route = hop.route,
                .next_hop = next_hop.gateway.value_or(hop.flow.destination),
                .policy_rule = hop.policy_rule};
  RouteRow& route = egress.route;
  std::ranges::replace(route.other_next_hops, next_hop, hop.route.first_next_hop());
  if (route.learned_from && route.learned_from == route.gateway)
    route.learned_from = next_hop.gateway;
  route.gateway = next_hop.gateway;
  route.interface = next_hop.interface;
  route.ipv6_gateway = next_hop.ipv6_gateway;
  return hop_at(hop.node, egress, hop.flow);
}

std::optional<std::size_t> PathWalk::link_of(const Hop& hop) const {
  const auto devices = links_.find(hop.node);
  if (devices == links_.end()) return std::nullopt;
  const auto link = devices->second.find(hop.route.interface);
  if (link == devices->second.end()) return std::nullopt;
  return link->second;
}

std::optional<std::string> PathWalk::only_neighbor(const Hop& hop) const {
  const Lab* lab = nodes_.lab();
  const std::optional<std::size_t> link = link_of(hop);
  if (lab == nullptr || !link) return std::nullopt;
  const Topology& topology = lab->topology();
  const std::vector<Topology::End>& ends = topology.links[*link].ends;
  if (ends.size() != 2) return std::nullopt;
  const std::string& first = topology.nodes[ends[0].node].name;
  return first == hop.node ? topology.nodes[ends[1].node].name : first;
}

std::optional<WalkEnd> PathWalk::end_at(const std::string& node, const LookupReply& lookup,
                                        bool is_sender) {
  const Ipv4Address destination = lookup.destination;
  if (lookup.bad_source)
    return dropped_at(node, DropCause::bad_source, DropReason::ip_bad_source, *lookup.bad_source);
  if (lookup.is_local) return delivered_at(node);
  if (!destination.is_unicast()) {
    return unknown_beyond(
        node, fmt::format("{} is not a unicast address, so no route decides its way", destination));
  }
  if (!is_sender && !lookup.forwards) {
    return dropped_at(node, DropCause::not_a_router, DropReason::not_a_router,
                      node + " does not forward packets");
  }
  if (lookup.egress) return std::nullopt;

  if (lookup.discarded_by) {
    return dropped_at(
        node, DropCause::no_route, DropReason::no_route,
        fmt::format("packets to {} are discarded by {}", destination, *lookup.discarded_by));
  }
  if (lookup.without_carrier) {
    return dropped_at(node, DropCause::carrier_down, DropReason::no_route,
                      fmt::format("no route to {}: carrier down on {}, which leads there",
                                  destination, *lookup.without_carrier));
  }
  WalkEnd end = dropped_at(node, DropCause::no_route, DropReason::no_route,
                           fmt::format("no route to {}", destination));
  explain_missing_route(end, node, destination);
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
  const std::optional<std::size_t> link = link_of(hop);
  const std::size_t to = topology.node_named(next_node);
  if (!link || topology.links[*link].end_at(to) == nullptr) {
    // A bridge or a tunnel of the kernel's may lead there.
    const auto is_vnet = [&](const Topology::End& end) {
      return topology.nodes[end.node].runs_vnet();
    };
    if (link && std::ranges::all_of(topology.links[*link].ends, is_vnet)) return unanswered(hop);
    return unknown_beyond(
        hop.node, fmt::format("{} has the address {}, but is not on the link of {}", next_node,
                              hop.next_hop, hop.route.interface));
  }
  const Crossing crossing{.from = topology.node_named(hop.node), .link = *link, .to = to};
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
  if (is_over_udp || !may_ping_) return unknown("");
  const NextHopState found = check_next_hop(nodes_, hop.node, hop.next_hop);
  if (found == NextHopState::dead) return unanswered(hop);
  if (found == NextHopState::unknown) return unknown("does not answer ping, and it ");
  if (hop.next_hop == destination) return delivered_at(std::nullopt);
  return unknown("answers, but it ");
}

}  // namespace vnet
