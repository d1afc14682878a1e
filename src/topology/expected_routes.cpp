#include "topology/expected_routes.hpp"

#include <algorithm>
#include <map>

#include "topology/protocol_graph.hpp"

namespace vnet {
namespace {

/// One protocol on one router. Its settings are compared as read, so that spelling, and a default
/// that is written out, make no difference.
struct RoutingSpeaker {
  Vertex vertex = 0;
  RouterConfig router;
  /// Its defaults for any other protocol.
  rip::Config rip;

  /// A sender signs with its first key.
  bool understands(const RoutingSpeaker& sender) const {
    if (rip.dialect != sender.rip.dialect) return false;
    const auto& ours = rip.authentication;
    const auto& theirs = sender.rip.authentication;
    if (!ours || !theirs) return !ours && !theirs;
    const rip::Key& used = theirs->keys.front();
    return ours->algorithm == theirs->algorithm &&
           std::ranges::any_of(ours->keys, [&](const rip::Key& key) {
             return key.id == used.id && key.secret == used.secret;
           });
  }
};

/// By protocol.
using NodeSpeakers = std::map<std::string, RoutingSpeaker>;

NodeSpeakers add_speakers(ProtocolGraph& graph, const Topology& topology, std::size_t index) {
  const Topology::Node& node = topology.nodes[index];
  const RoutingChoice routing = node.routing();
  if (routing.is_static()) return {};
  const NodeConfig config = node.settings.node_config();
  NodeSpeakers speakers;
  for (const std::string& protocol : routing.protocols) {
    RoutingSpeaker& speaker = speakers[protocol] = {graph.add_speaker(index), config.router};
    if (protocol != "rip" || !config.rip) continue;
    speaker.rip = *config.rip;
    speaker.router.costs = config.rip->costs;
    speaker.router.passive = config.rip->passive;
  }
  for (const auto& [protocol, importer] : speakers) {
    for (const auto& [source, exporter] : speakers) {
      if (node.settings.redistributes(source, protocol))
        graph.add_import(importer.vertex, exporter.vertex);
    }
  }
  return speakers;
}

void add_routing_segment(ProtocolGraph& graph, const Topology::Link& link, std::size_t index,
                         const std::string& protocol, const std::vector<NodeSpeakers>& speakers) {
  std::vector<Vertex> members;
  const RoutingSpeaker* first = nullptr;
  bool is_crossed = true;
  std::uint32_t cost = 1;
  for (const Topology::End& end : link.ends) {
    const auto found = speakers[end.node].find(protocol);
    if (found == speakers[end.node].end()) continue;
    const RoutingSpeaker& own = found->second;
    members.push_back(own.vertex);
    if (first == nullptr) first = &own;
    if (!first->understands(own) || !own.understands(*first) ||
        own.router.passive.contains(end.device) || link.sent_by(end.node).loss >= 1)
      is_crossed = false;
    if (const auto given = own.router.costs.find(end.device); given != own.router.costs.end())
      cost = std::max(cost, given->second);
  }
  if (!members.empty()) graph.add_segment(index, cost, members, is_crossed);
}

ProtocolGraph routing_graph(const Topology& topology) {
  ProtocolGraph graph(topology);
  std::vector<NodeSpeakers> speakers;
  for (std::size_t node = 0; node < topology.nodes.size(); ++node)
    speakers.push_back(add_speakers(graph, topology, node));
  for (const std::string& protocol : routing_names()) {
    for (std::size_t link = 0; link < topology.links.size(); ++link) {
      if (topology.links[link].subnet())
        add_routing_segment(graph, topology.links[link], link, protocol, speakers);
    }
  }
  return graph;
}

ProtocolGraph mixnet_graph(const Topology& topology) {
  ProtocolGraph graph(topology);
  std::map<std::size_t, Vertex> speakers;
  for (std::size_t node = 0; node < topology.nodes.size(); ++node) {
    if (topology.nodes[node].runs_mixnet()) speakers[node] = graph.add_speaker(node);
  }
  for (std::size_t index = 0; index < topology.links.size(); ++index) {
    const Topology::Link& link = topology.links[index];
    // On a LAN, who becomes whose mixnet neighbour depends on who speaks first.
    if (link.ends.size() != 2 || !link.subnet()) continue;
    const auto is_mute = [&](const Topology::End& end) { return link.sent_by(end.node).loss >= 1; };
    if (std::ranges::any_of(link.ends, is_mute)) continue;
    const auto a = speakers.find(link.ends.front().node);
    const auto b = speakers.find(link.ends.back().node);
    if (a != speakers.end() && b != speakers.end())
      graph.add_segment(index, 1, {a->second, b->second}, true);
  }
  return graph;
}

/// RIP's reach is in its metric. The other protocols' is in hops, whatever they cost.
ProtocolGraph::Metric metric_for(const Topology::Node& node) {
  return node.routing().includes("rip") ? ProtocolGraph::Metric::cost : ProtocolGraph::Metric::hops;
}

std::uint32_t farthest_for(const Topology::Node& node) {
  return node.settings.routing_limits().max_hops;
}

/// By link.
std::vector<char> links_with_host_addresses(const Topology& topology) {
  std::vector<char> links;
  for (const Topology::Link& link : topology.links)
    links.push_back(link.has_host_addresses() ? 1 : 0);
  return links;
}

}  // namespace

std::vector<ExpectedRoutes> expected_routes(const Topology& topology) {
  const ProtocolGraph routes = routing_graph(topology);
  const ProtocolGraph mixnet = mixnet_graph(topology);
  const std::vector<char> has_host_addresses = links_with_host_addresses(topology);
  std::vector<ExpectedRoutes> expected(topology.nodes.size());
  for (std::size_t index = 0; index < expected.size(); ++index) {
    const Topology::Node& node = topology.nodes[index];
    const std::uint32_t farthest = farthest_for(node);
    routes.walk_from(index, metric_for(node), [&](std::size_t link, std::uint32_t metric) {
      if (metric <= farthest) ++expected[index].subnets;
      if (metric < farthest && has_host_addresses[link] != 0) ++expected[index].subnets;
    });
    if (node.runs_mixnet())
      expected[index].mix_nodes =
          mixnet.walk_from(index, ProtocolGraph::Metric::hops, [](std::size_t, std::uint32_t) {});
  }
  return expected;
}

std::optional<std::string> diameter_warning(const Topology& topology) {
  const ProtocolGraph routes = routing_graph(topology);
  const std::vector<char> has_host_addresses = links_with_host_addresses(topology);
  struct {
    std::uint32_t hops = 0;
    std::size_t node = 0;
    std::size_t link = 0;
  } longest;
  for (std::size_t node = 0; node < topology.nodes.size(); ++node) {
    const std::uint32_t farthest = farthest_for(topology.nodes[node]);
    // What is too far for one of its protocols may be in reach of another.
    if (topology.nodes[node].routing().protocols.size() > 1) continue;
    routes.walk_from(node, metric_for(topology.nodes[node]),
                     [&](std::size_t link, std::uint32_t hops) {
                       if (has_host_addresses[link] != 0) ++hops;
                       if (hops > std::max(longest.hops, farthest)) longest = {hops, node, link};
                     });
  }
  if (longest.hops == 0) return std::nullopt;
  const Topology::Node& node = topology.nodes[longest.node];
  return fmt::format(
      "{} is {} hops from {}, and {} reaches {}, so distant nodes will have no route to each other",
      topology.links[longest.link].subnet_text(), longest.hops, node.name,
      node.routing().includes("rip") ? "RIP" : "its protocol", farthest_for(node));
}

}  // namespace vnet
