#include "scenario/anonymity_experiment.hpp"

#include "formats/generator.hpp"
#include "scenario/experiment.hpp"

namespace vnet::experiment {

Topology defended_by(const std::string& defence, std::size_t nodes, Duration delay) {
  std::string shape = fmt::format("ring:{}", nodes);
  for (std::size_t rows = 3; rows * rows <= nodes; ++rows) {
    if (nodes % rows == 0) shape = fmt::format("torus:{}x{}", rows, nodes / rows);
  }
  Topology topology = generate_topology(shape);
  for (Topology::Node& node : topology.nodes) {
    node.settings.set(&IndirectSettings::routes_dynamically, false)
        .set(&IndirectSettings::advertises_router, false);
    if (defence == "random routing") node.settings.set(&mixnet::Config::random_routing, true);
    if (defence.find("mixing") != std::string::npos)
      node.settings.set(&mixnet::Config::strategy, mixnet::Strategy::poisson);
    if (defence.ends_with("cover")) node.settings.set(&mixnet::Config::cover_interval, 50ms);
  }
  delay_links(topology, delay);
  return topology;
}

audit::Score measure_anonymity(Lab& lab, const std::string& defence, std::uint64_t seed) {
  const audit::Score score =
      audit::run(lab, {.is_onion = defence.starts_with("onion"), .seed = seed});
  if (score.delivered == 0) throw Error("no message crossed {}", lab.topology().name);
  if (score.missed_frames > 0)
    throw Error("this machine is too slow to capture every link; use --sim");
  return score;
}

}  // namespace vnet::experiment
