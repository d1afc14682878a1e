#include "formats/graph_lab.hpp"

#include <algorithm>
#include <charconv>

#include "base/text.hpp"
#include "base/units.hpp"
#include "formats/graph_names.hpp"
#include "ip/ipv4_header.hpp"
#include "topology/geography.hpp"
#include "topology/parts.hpp"
#include "topology/subnets.hpp"

namespace vnet {
namespace {

constexpr Duration fibre_delay_per_km = 5us;
/// Ten kilometres, for two nodes in one city.
constexpr Duration least_fibre_delay = 50us;
/// The least for a link whose length is a guess.
constexpr Duration guessed_delay = 1ms;

/// "a, b, c and 4 more".
std::string first_few(std::span<const std::string> items) {
  const std::size_t shown = std::min<std::size_t>(items.size(), 3);
  const std::string more = fmt::format(" and {} more", items.size() - shown);
  return join(items.first(shown), ", ") + (shown < items.size() ? more : "");
}

/// The Zoo's speed as a rate with its unit, or else empty.
std::string zoo_rate(const GraphAttributes& edge) {
  if (const std::string_view raw = edge["linkspeedraw"]; !raw.empty()) {
    double bits = 0;
    const auto [end, error] = std::from_chars(raw.begin(), raw.end(), bits);
    return error == std::errc{} && end == raw.end() ? fmt::format("{:.0f}bit", bits)
                                                    : std::string(raw);
  }
  if (edge["linkspeed"].empty() || edge["linkspeedunits"].empty()) return "";
  return fmt::format("{}{}bit", edge["linkspeed"], edge["linkspeedunits"]);
}

class GraphLab {
 public:
  GraphLab(const GraphFile& graph, const GraphOptions& options)
      : graph_(graph), options_(options), topology_{.file = graph.file.name} {}

  Topology build() {
    const std::vector<Cable> cables = choose_cables();
    if (cables.empty()) graph_.fail(1, "no edge joins two nodes, so there is no network to build");
    add_nodes(cables);
    for (const Cable& cable : cables) add_link(cable);
    set_impairments(cables);
    configure_routers();
    return std::move(topology_);
  }

 private:
  /// Indexes of the graph's nodes, the lower first.
  using Ends = std::pair<std::size_t, std::size_t>;

  /// The edges that become one link.
  struct Cable {
    Ends ends;
    std::vector<const GraphFile::Edge*> edges;
  };

  void warn(std::string_view text) {
    topology_.warnings.push_back(fmt::format("{}: {}", topology_.file, text));
  }

  bool is_unwanted(std::size_t node) const {
    const std::string internal = lowercase(graph_.nodes[node].attributes["internal"]);
    return options_.is_internal_only &&
           (internal == "0" || internal == "0.0" || internal == "false");
  }

  std::map<std::string_view, std::size_t> nodes_by_id() const {
    std::map<std::string_view, std::size_t> by_id;
    for (const GraphFile::Node& node : graph_.nodes) {
      if (node.id.empty()) graph_.fail(node.line, "this node has no id");
      if (const auto [first, is_new] = by_id.try_emplace(node.id, by_id.size()); !is_new) {
        graph_.fail(node.line, "the node on line {} has the id {} already",
                    graph_.nodes[first->second].line, quote(node.id));
      }
    }
    return by_id;
  }

  /// In the order of their nodes, so that the order of the edges makes no difference.
  std::vector<Cable> choose_cables() {
    const auto by_id = nodes_by_id();
    std::map<Ends, std::vector<const GraphFile::Edge*>> edges_by_ends;
    std::map<Ends, std::size_t> unanswered;  // by source and target
    std::size_t loops = 0;
    for (const GraphFile::Edge& edge : graph_.edges) {
      const auto node = [&](const std::string& id) {
        const auto found = by_id.find(id);
        if (found == by_id.end()) graph_.fail(edge.line, "no node has the id {}", quote(id));
        return found->second;
      };
      const std::size_t source = node(edge.source);
      const std::size_t target = node(edge.target);
      if (is_unwanted(source) || is_unwanted(target)) continue;
      if (source == target) {
        ++loops;
      } else if (edge.is_directed && unanswered[{target, source}] > 0) {
        --unanswered[{target, source}];  // the way back of a link that is there already
      } else {
        if (edge.is_directed) ++unanswered[{source, target}];
        edges_by_ends[std::minmax(source, target)].push_back(&edge);
      }
    }
    if (loops > 0) warn(fmt::format("left out {} from a node to itself", counted(loops, "edge")));

    std::vector<Cable> cables;
    for (const auto& [ends, edges] : edges_by_ends) {
      if (options_.merges_parallel) {
        cables.push_back({ends, edges});
      } else {
        for (const GraphFile::Edge* edge : edges) cables.push_back({ends, {edge}});
      }
    }
    return cables;
  }

  std::optional<Position> position_of(const GraphFile::Node& node) const {
    const std::string_view latitude = node.attributes["latitude"];
    const std::string_view longitude = node.attributes["longitude"];
    if (latitude.empty() || longitude.empty()) return std::nullopt;
    const auto position = Position::parse(latitude, longitude);
    if (!position) graph_.fail(node.line, "{}", position.error());
    return *position;
  }

  void add_nodes(const std::vector<Cable>& cables) {
    std::set<std::size_t> linked;
    for (const Cable& cable : cables) linked.insert({cable.ends.first, cable.ends.second});
    std::vector<const GraphFile::Node*> kept;
    std::vector<const GraphFile::Node*> alone;
    for (std::size_t node = 0; node < graph_.nodes.size(); ++node) {
      lab_nodes_.push_back(kept.size());
      if (!is_unwanted(node)) (linked.contains(node) ? kept : alone).push_back(&graph_.nodes[node]);
    }
    const std::vector<std::string> names = names_for(kept);
    for (std::size_t node = 0; node < kept.size(); ++node) {
      topology_.nodes.push_back(
          {.name = names[node], .position = position_of(*kept[node]), .line = kept[node]->line});
    }
    degrees_.resize(kept.size());
    if (alone.empty()) return;
    warn(fmt::format("left out {} without a link: {}", counted(alone.size(), "node"),
                     first_few(names_for(alone))));
  }

  void add_link(const Cable& cable) {
    Topology::Link link{.line = cable.edges.front()->line};
    if (topology_.links.size() == Topology::max_links)
      graph_.fail(link.line, "more than the limit of {} links", Topology::max_links);
    std::uint32_t address = numbered_subnet(topology_.links.size() + 1).network().bits();
    for (const std::size_t node : {lab_nodes_[cable.ends.first], lab_nodes_[cable.ends.second]}) {
      if (degrees_[node] == Topology::max_degree) {
        graph_.fail(link.line, "{} is on more than the limit of {} links",
                    topology_.nodes[node].name, Topology::max_degree);
      }
      link.ends.push_back({.node = node,
                           .device = fmt::format("eth{}", degrees_[node]++),
                           .address = InterfaceAddress{Ipv4Address{++address}, 24}});
    }
    topology_.links.push_back(std::move(link));
  }

  Duration delay_by_length(const Topology::Link& link,
                           const std::vector<std::optional<Position>>& positions) const {
    const std::size_t a = link.ends.front().node;
    const std::size_t b = link.ends.back().node;
    const std::optional<Position>& from = positions[a];
    const std::optional<Position>& to = positions[b];
    if (!from || !to) return guessed_delay;
    const Duration delay = std::chrono::round<std::chrono::microseconds>(
        fibre_delay_per_km * kilometres_between(*from, *to));
    const bool is_known = topology_.nodes[a].position && topology_.nodes[b].position;
    return std::max(delay, is_known ? least_fibre_delay : guessed_delay);
  }

  /// Other programs use these names too, without units. So what cannot be read is not an error.
  Impairment impairment_of(const GraphFile::Edge& edge, Duration delay) {
    Impairment impairment{.delay = delay};
    for (const std::string_view name : impairment_names) {
      std::string value(edge.attributes[name]);
      if (name == "rate" && value.empty()) value = zoo_rate(edge.attributes);
      if (value.empty()) continue;
      const auto outcome = impairment.set(name, value);
      if (outcome || !ignored_.insert(name).second) continue;
      topology_.warnings.push_back(graph_.file.describe(
          edge.line,
          fmt::format("ignored this edge's {}, and any like it: {}", name, outcome.error())));
    }
    return impairment;
  }

  /// Unlimited if one of them is, or if no lab has so fast a link.
  static std::uint64_t joint_rate(std::uint64_t a, std::uint64_t b) {
    return a == 0 || b == 0 ? 0 : parse_rate(format_rate(a + b)).value_or(0);
  }

  void set_impairments(const std::vector<Cable>& cables) {
    const auto positions = estimated_positions(topology_);
    std::size_t guesses = 0;
    for (std::size_t index = 0; index < cables.size(); ++index) {
      Topology::Link& link = topology_.links[index];
      const std::span edges(cables[index].edges);
      const Duration delay = delay_by_length(link, positions);
      Impairment impairment = impairment_of(*edges.front(), delay);
      for (const GraphFile::Edge* edge : edges.subspan(1))
        impairment.rate = joint_rate(impairment.rate, impairment_of(*edge, delay).rate);
      link.impairment = impairment;
      const bool is_measured = std::ranges::all_of(link.ends, [&](const Topology::End& end) {
        return topology_.nodes[end.node].position.has_value();
      });
      if (!is_measured && edges.front()->attributes["delay"].empty()) ++guesses;
    }
    if (guesses == 0) return;
    warn(fmt::format("guessed the delay of {} of {}, for lack of coordinates", guesses,
                     counted(cables.size(), "link")));
  }

  /// RIP would not reach across many real networks.
  void configure_routers() {
    const auto parts = connected_parts(topology_);
    // After faults, a path can pass through every node of its part.
    const bool may_outlast_ttl = parts.front().size() > default_ttl + 1;
    for (Topology::Node& node : topology_.nodes) {
      node.settings.set(&IndirectSettings::routing, {{"linkstate"}});
      if (may_outlast_ttl) node.settings.set(&IpConfig::ttl, UINT8_MAX);
    }
    if (parts.size() == 1) return;
    std::vector<std::string> descriptions;
    for (const std::vector<std::size_t>& part : parts) {
      descriptions.push_back(
          fmt::format("{} nodes with {}", part.size(), topology_.nodes[part.front()].name));
    }
    warn(fmt::format("the network is in {} parts, which cannot reach each other: {}", parts.size(),
                     first_few(descriptions)));
  }

  const GraphFile& graph_;
  GraphOptions options_;
  Topology topology_;
  /// By the graph's node, for those that are kept.
  std::vector<std::size_t> lab_nodes_;
  std::vector<std::size_t> degrees_;
  std::set<std::string_view> ignored_;
};

}  // namespace

Topology lab_of(const GraphFile& graph, const GraphOptions& options) {
  return GraphLab(graph, options).build();
}

}  // namespace vnet
