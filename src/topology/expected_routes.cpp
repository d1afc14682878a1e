#include "topology/expected_routes.hpp"

#include <algorithm>
#include <functional>
#include <utility>

#include "base/shortest_paths.hpp"
#include "base/text.hpp"

namespace vnet {
namespace {

/// The nodes and links that take part in one protocol.
class ProtocolGraph {
 public:
  using NodeTest = std::function<bool(const Topology::Node&)>;
  /// 0 if the protocol does not cross the link.
  using LinkCost = std::function<std::uint32_t(const Topology::Link&)>;

  ProtocolGraph(const Topology& topology, const NodeTest& relays, const LinkCost& cost)
      : topology_(topology), links_by_node_(topology.addressed_links_by_node()) {
    for (const Topology::Node& node : topology.nodes) relays_.push_back(relays(node));
    for (const Topology::Link& link : topology.links) {
      costs_.push_back(cost(link));
      std::vector<Vertex>& on_link = relays_on_.emplace_back();
      for (const Topology::End& end : link.ends) {
        if (relays_[end.node]) on_link.push_back(static_cast<Vertex>(end.node));
      }
    }
  }

  /// Calls `visit(link, metric)` for each link found, its own cost included. Returns the number of
  /// nodes found.
  template <typename Visit>
  std::size_t walk_from(std::size_t start, Visit visit) const {
    std::vector<std::uint32_t> distances(topology_.nodes.size(), UINT32_MAX);
    std::vector<bool> seen_links(topology_.links.size());
    std::size_t found = 0;
    distances[start] = 0;
    run_spf(Label{0, static_cast<Vertex>(start)}, [&](Label label, const auto& offer) {
      const auto [distance, node] = label;
      if (distance > distances[node]) return;
      ++found;
      for (const std::size_t link : links_by_node_[node]) {
        if (seen_links[link]) continue;
        seen_links[link] = true;
        const std::uint32_t beyond = distance + std::max(costs_[link], 1U);
        visit(link, beyond);
        if (costs_[link] == 0 || !relays_[node]) continue;
        for (const Vertex next : relays_on_[link]) {
          if (beyond >= distances[next]) continue;
          distances[next] = beyond;
          offer(Label{beyond, next});
        }
      }
    });
    return found;
  }

 private:
  /// A node's distance, and the node.
  using Label = std::pair<std::uint32_t, Vertex>;

  const Topology& topology_;
  std::vector<std::vector<std::size_t>> links_by_node_;
  std::vector<bool> relays_;
  // Both by link.
  std::vector<std::vector<Vertex>> relays_on_;
  std::vector<std::uint32_t> costs_;
};

/// How a router takes part in routing. It is compared as read, so that spelling, and a default that
/// is written out, make no difference.
struct Speaker {
  RoutingChoice routing;
  RouterConfig router;
  /// Its defaults if the router runs no RIP.
  rip::Config rip;

  explicit Speaker(const Topology::Node& node) : routing(node.routing()) {
    if (routing.is_static()) return;
    const NodeConfig config = node.settings.node_config();
    router = config.router;
    if (config.rip) rip = *config.rip;
  }

  bool is_passive_on(const std::string& device) const {
    return router.passive.contains(device) || rip.passive.contains(device);
  }

  /// A sender signs with its first key.
  bool understands(const Speaker& sender) const {
    if (routing != sender.routing || rip.dialect != sender.rip.dialect) return false;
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

bool routes_dynamically(const Topology::Node& node) { return !node.routing().is_static(); }

/// RIP's reach is in its metric. The other protocols' is in hops, whatever they cost.
std::uint32_t routing_cost(const std::vector<Speaker>& speakers, const Topology::Link& link) {
  const Speaker* first = nullptr;
  std::uint32_t cost = 1;
  for (const Topology::End& end : link.ends) {
    const Speaker& own = speakers[end.node];
    if (own.routing.is_static()) continue;
    if (first == nullptr) first = &own;
    if (!first->understands(own) || !own.understands(*first) || own.is_passive_on(end.device))
      return 0;
    if (const auto given = own.rip.costs.find(end.device); given != own.rip.costs.end())
      cost = given->second;
  }
  return link.impairment.loss < 1 ? cost : 0;
}

ProtocolGraph routing_graph(const Topology& topology) {
  const std::vector<Speaker> speakers(topology.nodes.begin(), topology.nodes.end());
  return {topology, routes_dynamically,
          [&](const Topology::Link& link) { return routing_cost(speakers, link); }};
}

std::uint32_t farthest_for(const Topology::Node& node) {
  return node.settings.routing_limits().max_hops;
}

}  // namespace

std::vector<ExpectedRoutes> expected_routes(const Topology& topology) {
  const ProtocolGraph routes = routing_graph(topology);
  // On a LAN, who becomes whose mixnet neighbour depends on who speaks first.
  const ProtocolGraph mixnet(topology, &Topology::Node::runs_mixnet,
                             [](const Topology::Link& link) {
                               return link.impairment.loss < 1 && !link.is_lan() ? 1U : 0U;
                             });
  std::vector<ExpectedRoutes> reach(topology.nodes.size());
  for (std::size_t node = 0; node < reach.size(); ++node) {
    const std::uint32_t farthest = farthest_for(topology.nodes[node]);
    routes.walk_from(node, [&](std::size_t link, std::uint32_t metric) {
      if (metric <= farthest) ++reach[node].subnets;
      if (metric < farthest && topology.links[link].has_host_addresses()) ++reach[node].subnets;
    });
    if (topology.nodes[node].runs_mixnet())
      reach[node].mix_nodes = mixnet.walk_from(node, [](std::size_t, std::uint32_t) {});
  }
  return reach;
}

std::optional<std::string> diameter_warning(const Topology& topology) {
  const ProtocolGraph routes = routing_graph(topology);
  struct {
    std::uint32_t hops = 0;
    std::size_t node = 0;
    std::size_t link = 0;
  } longest;
  for (std::size_t node = 0; node < topology.nodes.size(); ++node) {
    const std::uint32_t farthest = farthest_for(topology.nodes[node]);
    routes.walk_from(node, [&](std::size_t link, std::uint32_t hops) {
      if (topology.links[link].has_host_addresses()) ++hops;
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
