#pragma once

#include <cstdlib>

#include "base/shortest_paths.hpp"
#include "base/units.hpp"
#include "support/test_network.hpp"

namespace vnet {

/// $VNET_SEEDS asks for a longer run.
inline std::uint64_t seed_count(std::uint64_t usual) {
  const char* wanted = std::getenv("VNET_SEEDS");
  return wanted == nullptr ? usual : parse_number(wanted, 1, 100'000'000).value();
}

/// A random graph with random costs, and the faults to do to it.
class Chaos {
 public:
  Chaos(std::uint64_t seed, const Arguments::Values& options)
      : random_(seed), net_(make_topology(options), seed) {
    for (const Topology::Link& link : topology().links)
      wire(link).delay = random_.between(20us, 1ms);
    net_.start_all();
  }

  sim::Network& net() { return net_; }
  SeededRandom& random() { return random_; }
  const Topology& topology() const { return net_.topology(); }

  void toggle(std::set<std::size_t> LinkState::* fault) {
    const std::size_t link = random_.below(topology().links.size());
    LinkState state = net_.link_state(link);
    const auto& ends = topology().links[link].ends;
    state.*fault =
        (state.*fault).empty() ? std::set{ends[0].node, ends[1].node} : std::set<std::size_t>{};
    net_.set_link_state(link, state);
  }
  void end_or_start_a_node() {
    const std::string& name = topology().nodes[random_.below(topology().nodes.size())].name;
    if (!net_.is_running(name) || random_.chance(0.3)) return net_.start(name);
    random_.chance(0.5) ? net_.kill(name) : net_.stop(name);
  }
  void set_loss(double most) {
    for (const Topology::Link& link : topology().links)
      wire(link).loss = random_.chance(0.5) ? most : 0;
  }

  /// A dozen faults of every kind, then calm. `run` lets time pass.
  void shake(const std::function<void(Duration)>& run) {
    for (int fault = 0; fault < 12; ++fault) {
      run(random_.between(0ms, random_.chance(0.5) ? 10ms : 2s));
      const std::uint64_t kind = random_.below(4);
      if (kind < 2) toggle(kind == 0 ? &LinkState::down : &LinkState::cut);
      if (kind == 2) end_or_start_a_node();
      if (kind == 3) set_loss(0.4);
    }
    set_loss(0);
  }

  /// Empty if every running node has exactly the true routes, each by a next hop on a shortest
  /// path.
  std::string wrong_route() {
    const auto metrics = true_metrics();
    for (const std::string& name : net_.node_names()) {
      const std::size_t node = topology().node_named(name);
      const std::vector<Route> routes = net_.node(name).ip().rib().best_routes();
      if (routes.size() != metrics[node].size())
        return fmt::format("{} has {} routes of {}", name, routes.size(), metrics[node].size());
      for (const Route& route : routes) {
        if (!route.gateway) continue;
        const auto [link, next] = owner_of(*route.gateway);
        if (!metrics[node].contains(route.prefix) ||
            route.metric != metrics[node].at(route.prefix) || !carries(link) ||
            !metrics[next].contains(route.prefix) ||
            metrics[next].at(route.prefix) + costs_[link] != route.metric) {
          return fmt::format("{} has {} via {}, metric {}", name, route.prefix, *route.gateway,
                             route.metric);
        }
      }
    }
    return "";
  }

  bool has_loop() {
    std::vector<const Rib*> tables;
    for (const Topology::Node& node : topology().nodes)
      tables.push_back(&net_.node(node.name).ip().rib());
    for (const Topology::Link& link : topology().links) {
      for (std::size_t start = 0; start < tables.size(); ++start) {
        std::size_t hops = 0;
        for (std::optional<Route> route = tables[start]->lookup(link.subnet()->network());
             route != std::nullopt && route->gateway;
             route = tables[owner_of(*route->gateway).second]->lookup(link.subnet()->network())) {
          if (++hops > tables.size()) return true;
        }
      }
    }
    return false;
  }

 private:
  Topology make_topology(const Arguments::Values& options) {
    Topology made =
        topology_of(random_links(random_, 3 + random_.below(10), random_.below(10)), options);
    const bool has_costs = random_.chance(0.5);
    const bool is_rip = made.nodes[0].routing().includes("rip");
    infinity_ = is_rip ? 16 : std::numeric_limits<std::uint64_t>::max();
    for (const Topology::Link& link : made.links) {
      costs_.push_back(has_costs ? 1 + static_cast<std::uint32_t>(random_.below(is_rip ? 4 : 100))
                                 : 1);
      for (const Topology::End& end : link.ends)
        OptionWriter(made.nodes[end.node].settings)
            .add(is_rip ? "--rip-cost" : "--cost", fmt::format("{}={}", end.device, costs_.back()));
    }
    return made;
  }

  sim::Network::Wire& wire(const Topology::Link& link) {
    return net_.wire(topology().nodes[link.ends[0].node].name,
                     topology().nodes[link.ends[1].node].name);
  }
  /// The link and the node.
  std::pair<std::size_t, std::size_t> owner_of(Ipv4Address address) const {
    const std::size_t link = (address.bits() >> 8 & 0xffff) - 1;
    return {link, topology().links[link].ends[(address.bits() & 0xff) - 1].node};
  }
  bool runs(std::size_t node) { return net_.is_running(topology().nodes[node].name); }
  bool carries(std::size_t link) {
    const auto& ends = topology().links[link].ends;
    return net_.link_state(link).down.empty() && net_.link_state(link).cut.empty() &&
           runs(ends[0].node) && runs(ends[1].node);
  }

  /// By node. A connected network counts at its cost, even if a cheaper way to it exists.
  std::vector<std::map<Prefix, std::uint64_t>> true_metrics() {
    std::vector<std::map<Prefix, std::uint64_t>> metrics(topology().nodes.size());
    for (std::size_t target = 0; target < costs_.size(); ++target) {
      if (!net_.link_state(target).down.empty()) continue;
      const auto subnet = static_cast<Vertex>(metrics.size());
      Graph graph;
      for (const Topology::End& end : topology().links[target].ends) {
        if (runs(end.node))
          graph[subnet].push_back({static_cast<Vertex>(end.node), costs_[target]});
      }
      for (std::size_t link = 0; link < costs_.size(); ++link) {
        const auto& ends = topology().links[link].ends;
        for (std::size_t side = 0; side < 2 && carries(link); ++side) {
          graph[static_cast<Vertex>(ends[side].node)].push_back(
              {static_cast<Vertex>(ends[1 - side].node), costs_[link]});
        }
      }
      for (const auto& [node, path] : shortest_paths(graph, subnet)) {
        if (node != subnet && path.cost < infinity_)
          metrics[node][topology().links[target].subnet().value()] = path.cost;
      }
    }
    return metrics;
  }

  SeededRandom random_;
  std::vector<std::uint32_t> costs_;
  std::uint64_t infinity_ = 0;
  sim::Network net_;
};

}  // namespace vnet
