#include "command/walk_text.hpp"

#include <algorithm>

#include "base/text.hpp"
#include "command/table_text.hpp"
#include "ip/ipv4_header.hpp"

namespace vnet {
namespace {

/// `following` is null for the last hop.
std::string next_hop_text(const Hop& hop, const Hop* following) {
  if (!hop.is_routed()) return hop.next_node.value_or("-");
  std::string address = hop.route.ipv6_gateway.value_or(hop.next_hop.to_string());
  if (!hop.next_node) return address;
  if (following != nullptr && following->is_bridged())
    return fmt::format("{}, through {}", address, *hop.next_node);
  return fmt::format("{} ({})", *hop.next_node, address);
}

std::string origin_of(const Hop& hop) {
  if (hop.is_bridged()) return "bridged by " + hop.bridge.value_or("");
  if (!hop.is_routed()) return "seen to pass, by no route of the kernel's";
  const RouteRow& route = hop.route;
  std::string text = route.source;
  if (route.protocol) text += ' ' + *route.protocol;
  if (route.learned_from) {
    text += " from " + hop.route_source_node.value_or(route.learned_from->to_string());
    if (route.metric) text += fmt::format(", metric {}", *route.metric);
  }
  if (!hop.path_nodes.empty()) text += ", path " + join(hop.path_nodes, " > ");
  if (route.is_aggregate) text += ", aggregated";
  if (route.age_s) text += fmt::format(", {:.1f} s ago", *route.age_s);
  if (route.table) text += ", table " + *route.table;
  return text;
}

std::string arp_text(const Hop& hop) {
  if (!hop.is_routed() || hop.route.ipv6_gateway) return "-";
  return hop.arp ? hop.arp->state : "no entry";
}

std::string end_text(const Walk& walk, const WalkEnd& end) {
  const std::string place = end.at.value_or(walk.destination.to_string());
  if (end.outcome == WalkOutcome::delivered) return "delivered to " + place;
  const char* verdict = end.outcome == WalkOutcome::dropped ? "dropped at" : "unknown beyond";
  return fmt::format("{} {}: {}", verdict, place, cell_text(end.explanation));
}

std::string translation_text(const Translation& translation) {
  const Flow& before = translation.before;
  const Flow& after = translation.after;
  std::vector<std::string> changes;
  const auto add = [&](std::string_view what, Endpoint from, Endpoint to) {
    const bool shows_ports = before.protocol != ip_protocol::icmp && from.port != to.port;
    if (shows_ports) {
      changes.push_back(fmt::format("the {} {} to {}", what, from, to));
    } else if (from.address != to.address) {
      changes.push_back(fmt::format("the {} {} to {}", what, from.address, to.address));
    }
  };
  add("source", before.from(), after.from());
  add("destination", before.to(), after.to());
  if (changes.empty()) changes.emplace_back("the echo's identifier");
  return fmt::format("{} translates {}{}", translation.node, join(changes, " and "),
                     translation.rule ? ", by " + rule_text(*translation.rule) : "");
}

void say_hops(const Invocation& call, const std::vector<Hop>& hops) {
  Table table({"  AT", "MATCHES", "LEARNED", "OUT", "NEXT HOP", "ARP"});
  for (std::size_t index = 0; index < hops.size(); ++index) {
    const Hop& hop = hops[index];
    const Hop* following = index + 1 < hops.size() ? &hops[index + 1] : nullptr;
    table.add("  " + hop.node, hop.is_routed() ? hop.route.prefix.to_string() : "-", origin_of(hop),
              hop.route.interface + (hop.port ? ", " + *hop.port : ""),
              next_hop_text(hop, following), arp_text(hop));
    for (const NextHopRow& other : hop.route.other_next_hops)
      table.add("", "", "or, for other flows", other.interface, other.gateway_text(), "-");
  }
  if (!table.is_empty()) table.say(call);
}

void say_walk(const Invocation& call, const char* heading, const Walk& walk) {
  const std::string from = walk.source ? fmt::format("from {} ", *walk.source) : "";
  call.say("{}, {}to {}:", heading, from, walk.destination);
  say_hops(call, walk.hops);
  for (const Hop& hop : walk.hops) {
    if (hop.policy_rule)
      call.say("  {} chooses the table by the policy rule `{}`", hop.node, *hop.policy_rule);
  }
  for (const Translation& translation : walk.translations)
    call.say("  {}", translation_text(translation));

  const auto bridges = static_cast<std::size_t>(std::ranges::count_if(walk.hops, &Hop::is_bridged));
  call.say("  {}{}", end_text(walk, walk.end),
           walk.is_delivered() ? " in " + counted(walk.hops.size() - bridges, "hop") : "");
  for (const Branch& branch : walk.branches) {
    call.say("  by the tables, a flow that {} sends to {} on {} is {}", branch.node,
             branch.next_hop.gateway_text(), branch.next_hop.interface, end_text(walk, branch.end));
  }
}

std::string walk_outline(const Walk& walk) {
  std::string text;
  for (const Hop& hop : walk.hops) text += fmt::format("{} {} > ", hop.node, hop.route.interface);
  return text + end_text(walk, walk.end);
}

}  // namespace

std::string_view protocol_text(std::uint8_t protocol) {
  return protocol == ip_protocol::tcp ? "TCP" : "UDP";
}

std::string rule_text(const FirewallRule& rule) {
  if (rule.table.empty()) return fmt::format("a rule of {}", rule.tool);
  const std::string place = rule.tool == "nftables"
                                ? fmt::format("table {}, chain {}", rule.table, rule.chain)
                                : "table " + rule.table;
  if (!rule.text) return fmt::format("a rule of {} ({})", rule.tool, place);
  return fmt::format("`{}` ({}, {})", *rule.text, rule.tool, place);
}

std::string outline_of(const RoundTrip& trip) {
  return walk_outline(trip.there) + (trip.back ? "; back " + walk_outline(*trip.back) : "");
}

void say_why(const Invocation& call, const WhyResult& result) {
  const RoundTrip& first = result.first;
  say_walk(call, "There", first.there);
  if (first.is_listening == true) call.say("  the port is open");
  if (first.back) say_walk(call, "Back", *first.back);
  if (!result.other_paths.empty()) {
    call.say("Flows differ. {} went that way, and", counted(first.probes.value_or(0), "probe"));
    for (const RoundTrip& other : result.other_paths)
      call.say("  {}: {}", other.probes.value_or(0), outline_of(other));
  }
  if (result.is_partial) call.say("Only some flows get through.");
}

}  // namespace vnet
