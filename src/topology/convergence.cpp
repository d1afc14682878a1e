#include "topology/convergence.hpp"

#include <algorithm>

#include "control/table_messages.hpp"
#include "topology/expected_routes.hpp"

namespace vnet {

namespace {

/// What a node still lacks, if anything.
std::optional<std::string> shortfall_of(const std::string& name, const ProgressReply& state,
                                        const ExpectedRoutes& expected, bool minds_updates) {
  if (state.routes < expected.subnets)
    return fmt::format("{} has {} of {} routes", name, state.routes, expected.subnets);
  if (minds_updates && state.is_busy.value_or(false)) return name + " is still passing on changes";
  const std::size_t known = state.mix ? state.mix->known_nodes : 0;
  if (known < expected.mix_nodes)
    return fmt::format("{} knows {} of {} mixnet nodes", name, known, expected.mix_nodes);
  return std::nullopt;
}

}  // namespace

std::optional<std::string> wait_for_convergence(
    Lab& lab, const std::function<void(const std::string&)>& progress) {
  const Topology& topology = lab.topology();
  const std::vector<ExpectedRoutes> expected = expected_routes(topology);
  // Longer than an update takes to cross a link and be passed on.
  Duration poll_interval = 25ms;
  for (const Topology::Link& link : topology.links) {
    for (const Topology::End& end : link.ends) {
      const Impairment& sent = link.sent_by(end.node);
      poll_interval = std::max(poll_interval, 25ms + sent.delay + sent.jitter);
    }
  }
  // Routing daemons may keep a change until a periodic update.
  const bool has_daemons = std::ranges::any_of(
      topology.nodes, [](const Topology::Node& node) { return node.daemon() != nullptr; });
  const Duration timeout = (has_daemons ? 40s : 5s) + 4 * poll_interval;

  std::vector<ProgressReply> before;
  for (Duration waited{}, quiet{};; waited += poll_interval) {
    std::vector<ProgressReply> poll;
    std::size_t complete = 0;
    std::optional<std::string> missing;
    for (std::size_t node = 0; node < expected.size(); ++node) {
      const std::string& name = topology.nodes[node].name;
      poll.push_back(lab.ask(name, ProgressRequest{}));
      if (auto shortfall = shortfall_of(name, poll.back(), expected[node], waited < timeout)) {
        missing = std::move(shortfall);
      } else {
        ++complete;
      }
      // On a busy machine, one round of asking can take long.
      if (progress && before.empty())
        progress(fmt::format("{} of {} nodes have been asked for their routes", node + 1,
                             expected.size()));
    }
    if (poll == before && (!missing || quiet >= timeout)) return missing;
    if (waited >= 3 * timeout + 15s) return missing.value_or("they keep changing");
    quiet = poll == before ? quiet + poll_interval : Duration{};
    before = std::move(poll);
    if (progress)
      progress(fmt::format("{} of {} nodes have all their routes", complete, expected.size()));
    lab.run_for(poll_interval);
  }
}

}  // namespace vnet
