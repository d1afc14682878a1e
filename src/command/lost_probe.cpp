#include "command/lost_probe.hpp"

#include <algorithm>
#include <set>

#include "base/text.hpp"
#include "command/probe_path.hpp"
#include "command/walk_ends.hpp"
#include "topology/link_choice.hpp"

namespace vnet {
namespace {

std::string blocked_port_text(const std::string& node, const BridgePortRow& port) {
  return fmt::format("port {} of the bridge {} at {} is {}", port.device, port.bridge, node,
                     port.state);
}

WalkEnd with_obstacles(WalkEnd end, std::vector<std::string> obstacles) {
  constexpr std::size_t most = 4;
  if (obstacles.size() > most) obstacles.resize(most);
  if (!obstacles.empty())
    end.explanation =
        end.explanation.value_or("") + "; on that Ethernet, " + join(obstacles, ", and ");
  return end;
}

}  // namespace

std::span<const BridgePortRow> LostProbe::ports_of(const std::string& node) const {
  const auto found = std::ranges::find(nodes_, node, &TracedNode::name);
  if (found == nodes_.end()) return {};
  return found->bridge_ports;
}

std::optional<ProbeEnd> LostProbe::blame_loss(const std::string& node, std::size_t link) const {
  const LinkState state = lab_.link_state(link);
  for (const Topology::End& end : lab_.topology().links[link].ends) {
    const double loss = state.sent_by(end.node).loss;
    if (loss <= 0 || loss >= 1) continue;
    const std::string text =
        fmt::format("a link of {} loses {:g}% of its frames, and no probe got across",
                    lab_.topology().nodes[end.node].name, 100 * loss);
    return ProbeEnd{unknown_beyond(node, text), ProbeEnd::Basis::lossy_link};
  }
  return std::nullopt;
}

std::optional<ProbeEnd> LostProbe::blame_loss(const std::string& node) const {
  const Topology& topology = lab_.topology();
  const auto links = topology.links_by_node();
  for (const std::size_t link : links[topology.node_named(node)]) {
    if (auto loss = blame_loss(node, link)) return loss;
  }
  return std::nullopt;
}

ProbeEnd LostProbe::explain(const Hop& hop, bool has_left) const {
  const Topology& topology = lab_.topology();
  const std::string& device = hop.port.value_or(hop.route.interface);
  const std::optional<std::size_t> link = link_at(topology, hop.node, device);
  if (!link && has_left) {
    const std::string text = fmt::format(
        "it went into {}, a tunnel or other device that is on no link, and came out at no node",
        device);
    return {unknown_beyond(hop.node, text), ProbeEnd::Basis::silence};
  }
  if (link) {
    const std::size_t from = topology.node_named(hop.node);
    const Topology::Link& wire = topology.links[*link];
    for (const Topology::End& end : wire.ends) {
      // A bridge may have flooded it to any port.
      const bool is_meant =
          (!wire.is_lan() && !hop.bridge) || topology.nodes[end.node].name == hop.next_node;
      if (end.node == from || !is_meant) continue;
      if (auto fault = fault_on(lab_, {from, *link, end.node})) return {*fault};
    }
  }
  Obstacles obstacles = obstacles_from(hop.node, hop.bridge.value_or(device));
  if (obstacles.loss) return *obstacles.loss;
  WalkEnd end = unanswered(hop);
  if (has_left) {
    end = dead_neighbor(hop.node, fmt::format("it left by {}, and no station there took it",
                                              hop.bridge.value_or(device)));
    if (hop.arp && hop.arp->mac)
      end.explanation = fmt::format("{}; ARP says that {} is at {}", end.explanation.value_or(""),
                                    hop.next_hop, *hop.arp->mac);
  }
  return {with_obstacles(end, std::move(obstacles.found)), ProbeEnd::Basis::silence};
}

ProbeEnd LostProbe::explain_bridge(const std::string& node, const std::string& bridge,
                                   const std::string& arrival) const {
  bool has_blocked_port = false;
  for (const BridgePortRow& port : ports_of(node)) {
    if (port.bridge != bridge || port.is_forwarding()) continue;
    if (port.device == arrival)
      return {dropped_at(node, DropCause::blocked_port, blocked_port_text(node, port))};
    has_blocked_port = true;
  }
  Obstacles obstacles = obstacles_from(node, bridge);
  if (obstacles.loss) return *obstacles.loss;
  const std::string text = fmt::format("the bridge {} got it out of no port", bridge);
  const WalkEnd end = has_blocked_port ? dropped_at(node, DropCause::blocked_port, text)
                                       : dead_neighbor(node, text);
  return {with_obstacles(end, std::move(obstacles.found)), ProbeEnd::Basis::silence};
}

LostProbe::Obstacles LostProbe::obstacles_from(const std::string& node,
                                               const std::string& device) const {
  Obstacles obstacles;
  std::vector<std::pair<std::string, std::string>> devices{{node, device}};
  std::set<std::pair<std::string, std::string>> seen(devices.begin(), devices.end());
  std::set<std::size_t> links;
  for (std::size_t next = 0; next < devices.size(); ++next) {
    const auto [owner, name] = devices[next];
    for (const BridgePortRow& port : ports_of(owner)) {
      if (port.bridge != name || !seen.emplace(owner, port.device).second) continue;
      if (port.is_forwarding()) {
        devices.emplace_back(owner, port.device);
      } else {
        obstacles.found.push_back(blocked_port_text(owner, port));
      }
    }
    const std::optional<std::size_t> link = link_at(lab_.topology(), owner, name);
    if (!link || !links.insert(*link).second) continue;
    if (!obstacles.loss) obstacles.loss = blame_loss(node, *link);
    for (const auto& bridge : bridges_on(*link, owner, obstacles)) {
      if (seen.insert(bridge).second) devices.push_back(bridge);
    }
  }
  return obstacles;
}

std::vector<std::pair<std::string, std::string>> LostProbe::bridges_on(std::size_t link,
                                                                       const std::string& from,
                                                                       Obstacles& obstacles) const {
  const Topology& topology = lab_.topology();
  const std::size_t here = topology.node_named(from);
  std::vector<std::pair<std::string, std::string>> bridges;
  for (const Topology::End& end : topology.links[link].ends) {
    if (end.node == here) continue;
    // ARP needs both directions.
    std::optional<WalkEnd> fault = fault_on(lab_, {here, link, end.node});
    if (!fault) fault = fault_on(lab_, {end.node, link, here});
    if (fault) {
      obstacles.found.push_back(fault->explanation.value_or(""));
      continue;
    }
    const std::string& name = topology.nodes[end.node].name;
    for (const BridgePortRow& port : ports_of(name)) {
      if (port.device == end.device && port.is_forwarding())
        bridges.emplace_back(name, port.bridge);
      if (port.device == end.device && !port.is_forwarding())
        obstacles.found.push_back(blocked_port_text(name, port));
    }
  }
  return bridges;
}

}  // namespace vnet
