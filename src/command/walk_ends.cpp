#include "command/walk_ends.hpp"

#include <algorithm>

#include "base/text.hpp"
#include "ip/ipv4_header.hpp"

namespace vnet {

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

WalkEnd dropped_at(const std::string& node, DropCause cause, std::string explanation) {
  return {.outcome = WalkOutcome::dropped,
          .at = node,
          .cause = cause,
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
  return dead_neighbor(
      hop.node,
      fmt::format("{} does not answer on {}",
                  hop.route.ipv6_gateway.value_or(hop.next_hop.to_string()), hop.route.interface));
}

std::optional<WalkEnd> end_by_ttl(const std::vector<Hop>& hops, const std::string& next_node,
                                  std::uint8_t ttl) {
  const auto first_visit = std::ranges::find(hops, next_node, &Hop::node);
  if (first_visit != hops.end()) {
    std::string loop;
    for (auto hop = first_visit; hop != hops.end(); ++hop) loop += hop->node + " > ";
    return dropped_at(hops.back().node, DropCause::loop, DropReason::ttl_exceeded,
                      fmt::format("a routing loop, {}{}, until the TTL runs out", loop, next_node));
  }
  if (hops.size() <= ttl) return std::nullopt;
  return dropped_at(
      hops.back().node, DropCause::too_far, DropReason::ttl_exceeded,
      fmt::format("the {} TTL of {} runs out", ttl == default_ttl ? "usual" : "sender's", ttl));
}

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

}  // namespace vnet
