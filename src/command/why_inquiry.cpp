#include "command/why_inquiry.hpp"

#include <algorithm>
#include <map>

#include "command/probe_walk.hpp"
#include "command/walk_ends.hpp"
#include "command/walk_text.hpp"
#include "command/why_remarks.hpp"
#include "control/packet_messages.hpp"

namespace vnet {
namespace {

/// So many flows miss one of four equally likely paths once in 2,500 times.
constexpr std::size_t sampled_flows = 32;
/// Linux and vnet ask ARP again after a second.
constexpr Duration long_timeout = 1200ms;

bool has_kernel_node(const Lab& lab) {
  return !std::ranges::all_of(lab.topology().nodes, &Topology::Node::runs_vnet);
}

void add_branches(PathWalk& tables, RoundTrip& trip) {
  trip.there.branches = tables.branches_of(trip.there);
  if (trip.back) trip.back->branches = tables.branches_of(*trip.back);
}

WhyResult walk_tables(PathWalk& tables, const WhyQuestion& question) {
  WhyResult result{.first = {.there = tables.walk(question.from, question.destination)}};
  RoundTrip& trip = result.first;
  trip.back = tables.walk_back(trip.there);
  add_branches(tables, trip);
  trip.conclude();
  const auto has_branch = [](const Walk& walk, WalkOutcome outcome) {
    return std::ranges::any_of(walk.branches,
                               [&](const Branch& one) { return one.end.outcome == outcome; });
  };
  const auto is_split = [&](const Walk& walk) {
    return has_branch(walk, walk.is_delivered() ? WalkOutcome::dropped : WalkOutcome::delivered);
  };
  result.is_partial = is_split(trip.there) || (trip.back && is_split(*trip.back));
  if (result.is_partial) trip.is_reachable = false;

  if (question.protocol != ip_protocol::icmp && trip.there.is_delivered()) {
    const std::string text = fmt::format(
        "only a probe, in a live lab on one machine with no long delay, can tell whether {} port "
        "{} answers",
        protocol_text(question.protocol), question.port);
    trip.there.end = unknown_beyond(trip.there.end.at.value_or(question.from), text);
    trip.is_reachable = false;
  }
  return result;
}

/// Where probes cannot be watched, Linux's tables are believed only if a ping agrees.
void check_by_ping(Lab& lab, const WhyQuestion& question, WhyResult& result) {
  RoundTrip& trip = result.first;
  Walk& last = trip.back && trip.there.is_delivered() ? *trip.back : trip.there;
  if (last.end.outcome == WalkOutcome::unknown || result.is_partial) return;
  bool is_answered = false;
  // ARP and the ping each cross a link both ways.
  Duration timeout = long_timeout;
  for (const std::size_t link : links_on(lab, trip.there)) {
    const LinkState state = lab.link_state(link);
    for (const Topology::End& end : lab.topology().links[link].ends)
      timeout += 2 * (state.sent_by(end.node).delay + state.sent_by(end.node).jitter);
  }
  timeout = std::min<Duration>(timeout, 1min);
  const PingRequest ping{.destinations = {{trip.there.destination}},
                         .schedule = {.count = 2, .interval = 10ms, .timeout = timeout}};
  lab.ask(question.from, ping, [&](const Probe& probe) { is_answered |= probe.is_reply(); });
  if (is_answered == trip.is_reachable) return;
  last.end = unknown_beyond(
      last.end.at.value_or(question.from),
      is_answered ? "the tables lead nowhere, but a ping is answered, as through a NAT"
                  : "the tables lead there, but a ping is not answered, as through a filter");
  trip.is_reachable = is_answered && question.protocol == ip_protocol::icmp;
}

/// Equal for probes that fared alike, whatever their source ports.
std::string fate_of(TracedFlow traced) {
  const auto forget_ports = [](Flow& flow) { flow.source_port = flow.destination_port = 0; };
  forget_ports(traced.flow);
  for (std::vector<Passage>* leg : {&traced.there, &traced.back}) {
    std::erase_if(*leg, [](const Passage& passage) {
      return passage.is_for_other_station && passage.departures.empty();
    });
    for (Passage& passage : *leg) {
      if (passage.arrival) forget_ports(passage.arrival->flow);
      if (passage.routed) forget_ports(passage.routed->flow);
      for (Sighting& departure : passage.departures) forget_ports(departure.flow);
      for (Translation& translation : passage.translations) {
        forget_ports(translation.before);
        forget_ports(translation.after);
      }
    }
  }
  return to_json(traced);
}

/// One round of probes.
struct ProbeRound {
  std::vector<ProbeWalk::Result> paths;
  bool may_vary = false;  ///< Another flow might go another way.

  bool rests_on(ProbeEnd::Basis basis) const {
    return std::ranges::count(paths, basis, &ProbeWalk::Result::basis) > 0;
  }
};

bool may_vary(const RoundTrip& trip, const TracedFlow& traced, std::span<const TracedNode> nodes) {
  const auto is_multipath = [](const Hop& hop) { return !hop.route.other_next_hops.empty(); };
  const auto is_random = [&](const Passage& passage) {
    const auto node = std::ranges::find(nodes, passage.node, &TracedNode::name);
    return node != nodes.end() && node->has_random_rules;
  };
  return std::ranges::any_of(trip.there.hops, is_multipath) ||
         (trip.back && std::ranges::any_of(trip.back->hops, is_multipath)) ||
         std::ranges::any_of(traced.there, is_random) ||
         std::ranges::any_of(traced.back, is_random);
}

/// Empty if the lab cannot watch probes. If it has tried, `warnings` gets the reason.
std::optional<ProbeRound> send_probes(Lab& lab, PathWalk& tables, const FlowTraceRequest& request,
                                      std::vector<std::string>& warnings) {
  std::optional<FlowTraceReply> reply;
  try {
    reply = lab.trace_flows(request);
  } catch (const Error& error) {
    warnings.push_back(fmt::format("no probe was sent: {}", error.what()));
  }
  if (!reply) return std::nullopt;
  ProbeWalk walk(lab, tables, reply->nodes);
  ProbeRound round;
  std::map<std::string, std::size_t> path_by_fate;
  for (const TracedFlow& traced : reply->flows) {
    const auto [entry, is_new] = path_by_fate.try_emplace(fate_of(traced), round.paths.size());
    if (is_new) round.paths.push_back(walk.follow(request.node, traced));
    RoundTrip& trip = round.paths[entry->second].trip;
    trip.probes = trip.probes.value_or(0) + 1;
    round.may_vary = round.may_vary || may_vary(trip, traced, reply->nodes);
  }
  return round;
}

/// Asks for more flows or a longer timeout, if the round has left a doubt that those could end.
bool widen(FlowTraceRequest& request, const ProbeRound& round) {
  const bool is_lossy = round.rests_on(ProbeEnd::Basis::lossy_link);
  const bool is_silent =
      round.rests_on(ProbeEnd::Basis::silence) || (is_lossy && round.paths.size() == 1);
  const bool needs_more = (round.may_vary || is_lossy) && request.count < sampled_flows;
  const bool needs_time = is_silent && request.timeout < long_timeout;
  if (needs_more) request.count = sampled_flows;
  if (needs_time) request.timeout = long_timeout;
  return needs_more || needs_time;
}

/// Paths that differ only in what no walk shows, such as a flooded copy, are one.
WhyResult summary_of(ProbeRound round) {
  const auto is_lost_by_chance = [](const ProbeWalk::Result& path) {
    return path.basis == ProbeEnd::Basis::lossy_link;
  };
  if (!std::ranges::all_of(round.paths, is_lost_by_chance))
    std::erase_if(round.paths, is_lost_by_chance);
  std::vector<RoundTrip> trips;
  for (ProbeWalk::Result& path : round.paths) {
    const auto same = std::ranges::find(trips, outline_of(path.trip), outline_of);
    if (same == trips.end()) {
      trips.push_back(std::move(path.trip));
    } else {
      same->probes = same->probes.value_or(0) + path.trip.probes.value_or(0);
    }
  }
  std::ranges::stable_sort(trips, {}, [](const RoundTrip& trip) {
    return std::pair(trip.is_reachable, outline_of(trip));
  });
  RoundTrip& first = trips.front();
  const bool is_partial = first.is_reachable != trips.back().is_reachable;
  WalkEnd& end = first.back && first.there.is_delivered() ? first.back->end : first.there.end;
  if (is_partial) end.explanation = end.explanation.value_or("") + "; other flows get through";
  return {first, is_partial, {trips.begin() + 1, trips.end()}};
}

/// A probe fills ARP tables, and the user is to see them as they were.
void restore_arp_entries(const Walk& before, Walk& probed) {
  for (Hop& hop : probed.hops) {
    const auto same = std::ranges::find_if(before.hops, [&](const Hop& early) {
      return early.node == hop.node && early.next_hop == hop.next_hop &&
             early.route.interface == hop.route.interface;
    });
    if (same != before.hops.end()) hop.arp = same->arp;
  }
}

/// Empty if this lab cannot watch probes.
std::optional<WhyResult> probe(Lab& lab, PathWalk& tables, const WhyQuestion& question,
                               std::vector<std::string>& warnings) {
  const LookupReply start = lab.ask(question.from, LookupRequest{question.destination});
  if (!start.destination.is_unicast() && !start.destination.is_loopback()) return std::nullopt;
  FlowTraceRequest request{.node = question.from,
                           .flow = {.protocol = question.protocol,
                                    .destination = start.destination,
                                    .destination_port = question.port}};
  // As the node's own ping would. Its programs get their address from the kernel.
  if (start.egress && !start.is_local && question.protocol == ip_protocol::icmp &&
      lab.topology().node(question.from).runs_vnet())
    request.flow.source = start.egress->source;

  const Walk there = tables.walk(question.from, {start.destination});
  const std::optional<Walk> back = tables.walk_back(there);
  std::optional<ProbeRound> round = send_probes(lab, tables, request, warnings);
  while (round && widen(request, *round)) round = send_probes(lab, tables, request, warnings);
  if (!round || round->paths.empty()) return std::nullopt;
  WhyResult result = summary_of(std::move(*round));
  restore_arp_entries(there, result.first.there);
  if (back && result.first.back) restore_arp_entries(*back, *result.first.back);
  if (result.other_paths.empty()) {
    // No probe went by the other next hops, so their tables are only a hint.
    add_branches(tables, result.first);
    const auto is_vague = [](const Branch& branch) {
      return branch.end.outcome == WalkOutcome::unknown;
    };
    std::erase_if(result.first.there.branches, is_vague);
    if (result.first.back) std::erase_if(result.first.back->branches, is_vague);
  }
  return result;
}

WhyResult ask_live_lab(Lab& lab, PathWalk& tables, const WhyQuestion& question) {
  std::vector<std::string> warnings;
  PathWalk silent_tables = tables;
  silent_tables.stay_silent();
  if (std::optional<WhyResult> result = probe(lab, silent_tables, question, warnings)) {
    if (question.protocol == ip_protocol::udp) warn_of_other_source(lab, *result);
    return *result;
  }
  WhyResult result = walk_tables(tables, question);
  result.warnings = std::move(warnings);
  check_by_ping(lab, question, result);
  return result;
}

}  // namespace

WhyResult answer_why(NodeAccess& nodes, const WhyQuestion& question) {
  PathWalk tables(nodes);
  Lab* lab = nodes.lab();
  if (lab == nullptr) return walk_tables(tables, question);
  const bool needs_probe = lab->can_be_changed_by_hand() &&
                           (question.protocol != ip_protocol::icmp || has_kernel_node(*lab));
  WhyResult result =
      needs_probe ? ask_live_lab(*lab, tables, question) : walk_tables(tables, question);
  if (needs_probe) mention_stopped_node(*lab, result.first.there);
  if (needs_probe && result.first.back) mention_stopped_node(*lab, *result.first.back);
  warn_of_loss(*lab, result);
  return result;
}

}  // namespace vnet
