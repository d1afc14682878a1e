#include "scenario/experiment.hpp"

#include <algorithm>

#include <nlohmann/json.hpp>

#include "base/shortest_paths.hpp"
#include "base/units.hpp"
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

/// Each node's report, or nothing while one of them is not at its true distance from the root.
std::vector<Json> settled_reports(Lab& lab, const std::map<Vertex, Path>& from_root) {
  std::vector<Json> reports;
  for (const auto& [node, path] : from_root) {
    const Json& report =
        reports.emplace_back(lab.ask(lab.topology().nodes[node].name, {"mix-election"}, {}));
    if (report.at("begun") == false || report.at("root") != 1 || report.at("hops") != path.cost)
      return {};
  }
  return reports;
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
  for (const Topology::Node& node : topology.nodes) lab.ask(node.name, {"progress"}, {});
  const Duration asking = lab.now() - began;
  // Time to tell every node, for old packets to arrive, and for old roots to be forgotten.
  const TimePoint start = lab.now() + 3 * mixnet::Config{}.hello + crossing + 3 * asking +
                          static_cast<int>(topology.nodes.size()) * 5ms;
  for (const Topology::Node& node : topology.nodes) {
    lab.ask(
        node.name,
        {"mix-hold-election",
         Arguments().set("start_ns",
                         std::to_string((start + lab.clock_offset()).time_since_epoch().count()))},
        {});
  }
  if (lab.now() + 2 * mixnet::Config{}.hello > start)
    throw Error("this machine is too slow to start {} nodes together; use --sim",
                topology.nodes.size());
  // No questions meanwhile, as they would take processor time from the nodes.
  lab.run_for(start - lab.now() + 50ms);

  const auto from_root = shortest_paths(hop_graph(topology), 0);
  while (settled_reports(lab, from_root).empty()) {
    if (lab.now() > start + 60s)
      throw Error("the tree of {} did not converge within a minute", topology.name);
    lab.run_for(50ms);
  }
  lab.run_for(2 * crossing + 10ms);  // a parent of equal distance may still take over
  const std::vector<Json> reports = settled_reports(lab, from_root);
  if (reports.empty())
    throw Error("the tree of {} did not hold; this machine may be too slow, so use --sim",
                topology.name);

  Convergence result;
  for (const Json& report : reports)
    result.time = std::max(result.time, Duration{report.at("settled_ns").get<Duration::rep>()});
  for (const Json& report : reports) {
    for (const Json& sent : report.at("hellos_ns"))
      result.messages += sent < result.time.count() ? 1U : 0U;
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
  const Arguments request(
      {{"DEST",
        {std::to_string(
            number_of(topology.nodes[longest.vertices.back()].required_mixnet_address()))}},
       {"--count", {"5"}},
       {"--interval", {"20ms"}},
       {"--timeout", {format_duration(allowance)}}});
  std::vector<double> times;
  lab.ask(topology.nodes[longest.vertices.front()].name, {"mix-ping", request},
          [&](const Json& probe) {
            if (probe.at("status") == "reply") times.push_back(probe.at("rtt_ms").get<double>());
          });
  if (times.empty()) throw Error("no PING crossed {}", topology.name);
  std::ranges::sort(times);
  return {longest.cost, times[times.size() / 2]};
}

}  // namespace vnet::experiment
