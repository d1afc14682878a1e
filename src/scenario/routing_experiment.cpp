#include "scenario/routing_experiment.hpp"

#include <algorithm>

#include "command/names.hpp"
#include "command/ping_series.hpp"
#include "control/packet_messages.hpp"
#include "control/table_messages.hpp"
#include "formats/generator.hpp"
#include "scenario/experiment.hpp"
#include "topology/convergence.hpp"

namespace vnet::experiment {
namespace {

/// Longer than BFD takes to come up, and than RIP takes to repeat itself.
constexpr Duration quiet_time = 3s;

std::uint64_t routing_messages_of(Lab& lab) {
  std::uint64_t total = 0;
  for (const Topology::Node& node : lab.topology().nodes)
    total += lab.ask(node.name, CountersRequest{}).routing_messages;
  return total;
}

}  // namespace

Topology ladder_for(const std::string& protocol, std::size_t nodes, Duration delay) {
  Topology topology = generate_topology(fmt::format("grid:2x{}", nodes / 2));
  // Periodic messages would be counted among those of the repair.
  NodeSettings settings;
  settings.set(&IndirectSettings::routing, {{protocol}});
  if (protocol == "rip") settings.set(&rip::Config::update, 1h);
  if (protocol == "pathvector") settings.set(&pathvector::Config::update, 1h);
  if (protocol == "linkstate") settings.set(&linkstate::Config::hello, 1h);
  for (Topology::Node& node : topology.nodes) node.settings = settings;
  delay_links(topology, delay);
  return topology;
}

Repair measure_repair(Lab& lab, bool is_silent_cut) {
  const Topology& topology = lab.topology();
  const std::size_t columns = topology.nodes.size() / 2;
  const std::size_t link = topology.link_between(columns / 2 - 1, columns / 2);
  const LinkState whole = lab.link_state(link);
  LinkState broken = whole;
  std::set<std::size_t>& faulty_ends = is_silent_cut ? broken.cut : broken.down;
  faulty_ends = {columns / 2 - 1, columns / 2};
  if (const auto missing = wait_for_convergence(lab))
    throw Error("{} did not settle: {}", topology.name, *missing);
  lab.run_for(quiet_time);

  const std::uint64_t before = routing_messages_of(lab);
  constexpr std::size_t probes_before_failure = 100;
  const PingRequest request{.destinations = {addresses_of(lab, topology.nodes[columns - 1].name)},
                            .schedule = {.count = 2500, .interval = 1ms}};
  std::vector<Probe> probes;
  TimePoint failed;
  lab.ask(topology.nodes[0].name, request, [&](const Probe& probe) {
    probes.push_back(probe);
    if (probes.size() != probes_before_failure) return;
    failed = lab.now();
    lab.set_link_state(link, broken);
  });
  if (lab.now() < failed + quiet_time) lab.run_for(failed + quiet_time - lab.now());
  const std::uint64_t messages = routing_messages_of(lab) - before;
  lab.set_link_state(link, whole);

  std::ranges::sort(probes, {}, &Probe::sequence);
  if (!probes.back().is_reply())
    throw Error("{} did not heal before the last ping; try a shorter --delay", topology.name);
  return {longest_outage_ms(probes), messages};
}

}  // namespace vnet::experiment
