#include "command/why_remarks.hpp"

#include "topology/link_choice.hpp"

namespace vnet {

std::set<std::size_t> links_on(const Lab& lab, const Walk& walk) {
  std::set<std::size_t> links;
  for (const Hop& hop : walk.hops) {
    if (const auto link = link_at(lab.topology(), hop.node, hop.port.value_or(hop.route.interface)))
      links.insert(*link);
  }
  return links;
}

void warn_of_loss(Lab& lab, WhyResult& result) {
  std::set<std::size_t> links = links_on(lab, result.first.there);
  if (result.first.back) links.merge(links_on(lab, *result.first.back));
  for (const std::size_t link : links) {
    const LinkState state = lab.link_state(link);
    for (const Topology::End& end : lab.topology().links[link].ends) {
      const double loss = state.sent_by(end.node).loss;
      if (loss <= 0 || loss >= 1) continue;
      result.warnings.push_back(fmt::format("{:g}% of what {} sends on {} is lost, by chance",
                                            100 * loss, lab.topology().nodes[end.node].name,
                                            end.device));
    }
  }
}

void warn_of_other_source(Lab& lab, WhyResult& result) {
  const std::optional<Walk>& back = result.first.back;
  if (!result.first.is_reachable || !back || back->hops.empty()) return;
  const Hop& first = back->hops.front();
  const LookupReply usual = lab.ask(first.node, LookupRequest{{first.flow.destination}});
  if (lab.topology().node(first.node).runs_vnet() || !usual.egress ||
      usual.egress->source == first.flow.source)
    return;
  result.warnings.push_back(
      fmt::format("a simple server that listens on every address would answer from {} instead of "
                  "{}, and the client would ignore that",
                  usual.egress->source, first.flow.source));
}

void mention_stopped_node(Lab& lab, Walk& walk) {
  if (walk.end.outcome != WalkOutcome::dropped || !walk.end.at) return;
  const Topology::Node& node = lab.topology().node(*walk.end.at);
  if (!node.runs_vnet() && lab.topology().is_manageable(node) && !lab.is_running(node.name))
    walk.end.explanation = walk.end.explanation.value_or("") + "; it is stopped";
}

}  // namespace vnet
