#include "base/text.hpp"
#include "command/commands.hpp"
#include "command/names.hpp"
#include "command/path_walk.hpp"
#include "command/table_text.hpp"
#include "topology/lab.hpp"

namespace vnet {
namespace {

std::string next_hop_text(const Hop& hop) {
  if (!hop.next_node) return hop.next_hop.to_string();
  return fmt::format("{} ({})", *hop.next_node, hop.next_hop);
}

std::string origin_of(const Hop& hop) {
  const RouteRow& route = hop.route;
  std::string text = route.source;
  if (route.learned_from) {
    text += " from " + hop.route_source_node.value_or(route.learned_from->to_string());
    if (route.metric) text += fmt::format(", metric {}", *route.metric);
  }
  if (!hop.path_nodes.empty()) text += ", path " + join(hop.path_nodes, " > ");
  if (route.is_aggregate) text += ", aggregated";
  if (route.age_s) text += fmt::format(", {:.1f} s ago", *route.age_s);
  return text;
}

void say_walk(const Invocation& call, const char* heading, const Walk& walk) {
  const std::string from = walk.source ? fmt::format("from {} ", *walk.source) : "";
  call.say("{}, {}to {}:", heading, from, walk.destination);
  Table table({"  AT", "MATCHES", "LEARNED", "OUT", "NEXT HOP", "ARP"});
  for (const Hop& hop : walk.hops) {
    table.add("  " + hop.node, hop.route.prefix, origin_of(hop), hop.route.interface,
              next_hop_text(hop), hop.arp ? hop.arp->state : "no entry");
  }
  if (!table.is_empty()) table.say(call);

  const std::string place = walk.end.at.value_or(walk.destination.to_string());
  if (walk.is_delivered())
    return call.say("  delivered to {} in {}", place, counted(walk.hops.size(), "hop"));
  const char* verdict = walk.end.outcome == WalkOutcome::dropped ? "dropped at" : "unknown beyond";
  call.say("  {} {}: {}", verdict, place, cell_text(walk.end.explanation));
}

ExitStatus why(const Invocation& call) {
  std::string from = call.arguments().text("NODE");
  if (const Lab* lab = call.nodes().lab()) from = lab->topology().node(from).name;
  PathWalk paths(call.nodes());
  WhyResult result{.there = paths.walk(from, ip_destination(call))};
  say_walk(call, "There", result.there);
  result.back = paths.walk_back(result.there);
  if (result.back) say_walk(call, "Back", *result.back);
  result.is_reachable =
      result.there.is_delivered() && (!result.back || result.back->is_delivered());
  call.report(result);
  return success_if(result.is_reachable);
}

}  // namespace

void add_why_command(CommandTable& table) {
  table.push_back(
      {"why",
       "Explain the way there and back, or where a packet dies",
       {node_parameter(), positional("DEST", "A node's name or an IPv4 address"), json_flag()},
       why});
}

}  // namespace vnet
