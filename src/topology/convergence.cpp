#include "topology/convergence.hpp"

#include <algorithm>

#include <nlohmann/json.hpp>

#include "topology/reach.hpp"

namespace vnet {

std::optional<std::string> wait_for_convergence(
    Lab& lab, const std::function<void(const std::string&)>& progress) {
  const Topology& topology = lab.topology();
  const std::vector<Reach> expected = expected_reach(topology);
  // Longer than news takes to cross a link and be passed on.
  Duration between_looks = 25ms;
  for (const Topology::Link& link : topology.links) {
    between_looks = std::max(between_looks, 25ms + link.impairment.delay + link.impairment.jitter);
  }
  // Routing daemons may keep their news until a periodic update.
  const bool has_daemons = std::ranges::any_of(topology.nodes, [](const Topology::Node& node) {
    return node.kind == NodeKind::bird || node.kind == NodeKind::frr;
  });
  const Duration patience = (has_daemons ? 40s : 5s) + 4 * between_looks;

  Json before;
  for (Duration waited{}, quiet{};; waited += between_looks) {
    Json look = Json::array();
    std::size_t complete = 0;
    std::optional<std::string> missing;
    for (std::size_t node = 0; node < expected.size(); ++node) {
      const std::string& name = topology.nodes[node].name;
      const Json& state = look.emplace_back(lab.ask(name, {"progress"}, {}));
      if (const auto routes = state.at("routes").get<std::size_t>();
          routes < expected[node].subnets) {
        missing = fmt::format("{} has {} of {} routes", name, routes, expected[node].subnets);
      } else if (state.value("busy", false) && waited < patience) {
        missing = name + " is still passing on changes";
      } else if (const auto known = state.value("mix_nodes", std::size_t{0});
                 known < expected[node].mix_nodes) {
        missing =
            fmt::format("{} knows {} of {} mixnet nodes", name, known, expected[node].mix_nodes);
      } else {
        ++complete;
      }
    }
    if (look == before && (!missing || quiet >= patience)) return missing;
    if (waited >= 3 * patience + 15s) return missing.value_or("they keep changing");
    quiet = look == before ? quiet + between_looks : Duration{};
    before = std::move(look);
    if (progress)
      progress(fmt::format("{} of {} nodes have all their routes", complete, expected.size()));
    lab.run_for(between_looks);
  }
}

}  // namespace vnet
