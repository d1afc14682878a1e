#include "scenario/experiment.hpp"

#include <algorithm>

#include "base/shortest_paths.hpp"
#include "control/mix_messages.hpp"
#include "control/table_messages.hpp"
#include "formats/generator.hpp"
#include "mixnet/config.hpp"
#include "topology/convergence.hpp"

namespace vnet::experiment {
namespace {

Graph hop_graph(const Topology& topology) {
  Graph graph;
  for (const Topology::Link& link : topology.links) {
    const auto a = static_cast<Vertex>(link.ends[0].node);
    const auto b = static_cast<Vertex>(link.ends[1].node);
    graph[a].push_back({b, 1});
    graph[b].push_back({a, 1});
  }
  return graph;
}

Duration longest_crossing(const Topology& topology) {
  const Impairment& link = topology.links.front().impairment;
  return link.delay + link.jitter;
}

/// Each node's state, or nothing while one of them is not at its true distance from the root.
std::vector<ElectionState> converged_states(Lab& lab, const std::map<Vertex, Path>& from_root) {
  constexpr mixnet::Address root{1};
  std::vector<ElectionState> states;
  for (const auto& [node, path] : from_root) {
    const auto state = lab.ask(lab.topology().nodes[node].name, ElectionRequest{}).state;
    if (!state || state->root != root || state->hops != path.cost) return {};
    states.push_back(*state);
  }
  return states;
}

}  // namespace

void delay_links(Topology& topology, Duration delay) {
  for (Topology::Link& link : topology.links)
    link.impairment = {.delay = delay, .jitter = delay / 5};
}

Topology topology_for(const std::string& shape, std::size_t nodes, Duration delay) {
  Topology topology = generate_topology(fmt::format("{}:{}", shape, nodes));
  for (Topology::Node& node : topology.nodes)
    node.settings.set(&IndirectSettings::routes_dynamically, false)
        .set(&IndirectSettings::advertises_router, false);
  delay_links(topology, delay);
  return topology;
}

Convergence measure_convergence(Lab& lab) {
  const Topology& topology = lab.topology();
  const Duration crossing = longest_crossing(topology);
  const TimePoint began = lab.now();
  for (const Topology::Node& node : topology.nodes) lab.ask(node.name, ProgressRequest{});
  const Duration asking = lab.now() - began;
  // Time to tell every node, for old packets to arrive, and for old roots to be forgotten.
  const TimePoint start = lab.now() + 3 * mixnet::Config{}.hello + crossing + 3 * asking +
                          static_cast<int>(topology.nodes.size()) * 5ms;
  const Duration agreed_start = (start + lab.clock_offset()).time_since_epoch();
  const HoldElectionRequest election{static_cast<std::uint64_t>(agreed_start.count())};
  for (const Topology::Node& node : topology.nodes) lab.ask(node.name, election);
  if (lab.now() + 2 * mixnet::Config{}.hello > start)
    throw Error("this machine is too slow to start {} nodes together; use --sim",
                topology.nodes.size());
  // No questions meanwhile, as they would take processor time from the nodes.
  lab.run_for(start - lab.now() + 50ms);

  const auto from_root = shortest_paths(hop_graph(topology), 0);
  while (converged_states(lab, from_root).empty()) {
    if (lab.now() > start + 60s)
      throw Error("the tree of {} did not converge within a minute", topology.name);
    lab.run_for(50ms);
  }
  lab.run_for(2 * crossing + 10ms);  // a parent of equal distance may still take over
  const std::vector<ElectionState> states = converged_states(lab, from_root);
  if (states.empty())
    throw Error("the tree of {} did not hold; this machine may be too slow, so use --sim",
                topology.name);

  Convergence result;
  for (const ElectionState& state : states)
    result.time = std::max(result.time, state.converged_after);
  for (const ElectionState& state : states) {
    for (const Duration sent : state.hellos) {
      if (sent < result.time) ++result.messages;
    }
  }
  return result;
}

RoundTrip measure_worst_round_trip(Lab& lab) {
  const Topology& topology = lab.topology();
  if (const auto missing = wait_for_convergence(lab))
    throw Error("{} did not settle: {}", topology.name, *missing);
  const Graph graph = hop_graph(topology);
  Path longest;
  for (const auto& [from, edges] : graph) {
    for (const auto& [to, path] : shortest_paths(graph, from)) {
      if (path.cost > longest.cost) longest = path;
    }
  }

  const Duration allowance =
      std::min<Duration>(60s, 2s + 2 * static_cast<int>(longest.cost) * longest_crossing(topology));
  const Topology::Node& target = topology.nodes[longest.vertices.back()];
  const MixPingRequest request{.destination = {target.required_mixnet_address()},
                               .schedule = {.count = 5, .interval = 20ms, .timeout = allowance}};
  std::vector<double> times;
  lab.ask(topology.nodes[longest.vertices.front()].name, request, [&](const Probe& probe) {
    if (probe.is_reply() && probe.rtt_ms) times.push_back(*probe.rtt_ms);
  });
  if (times.empty()) throw Error("no PING crossed {}", topology.name);
  std::ranges::sort(times);
  return {longest.cost, times[times.size() / 2]};
}

}  // namespace vnet::experiment
