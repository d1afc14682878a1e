#include "formats/graph_file.hpp"

#include <algorithm>
#include <array>

#include "base/text.hpp"

namespace vnet {

void GraphAttributes::add(std::string_view name, std::string_view value) {
  static constexpr auto known = std::to_array<std::string_view>(
      {"label", "name", "latitude", "longitude", "internal", "hyperedge", "linkspeedraw",
       "linkspeed", "linkspeedunits", "delay", "jitter", "loss", "rate"});
  // A default is copied to every node, so its size must be bounded.
  constexpr std::size_t longest_value = 256;

  std::string key = lowercase(trim(name.substr(0, longest_value)));
  if (key == "lat") key = "latitude";
  if (key == "lon" || key == "long" || key == "lng") key = "longitude";
  if (std::ranges::find(known, key) == known.end()) return;
  value = trim(value).substr(0, longest_value);
  if (!value.empty() && lowercase(value) != "nan") values_.try_emplace(std::move(key), value);
}

void GraphAttributes::add_defaults(const GraphAttributes& defaults) {
  values_.insert(defaults.values_.begin(), defaults.values_.end());
}

std::string_view GraphAttributes::operator[](std::string_view name) const {
  const auto found = values_.find(name);
  return found == values_.end() ? std::string_view() : found->second;
}

void GraphFile::add(Node node) {
  if (nodes.size() == Topology::max_nodes)
    fail(node.line, "more than the limit of {} nodes", Topology::max_nodes);
  nodes.push_back(std::move(node));
}

void GraphFile::add(Edge edge) {
  if (edges.size() == max_edges)
    fail(edge.line, "more than the limit of {} links", Topology::max_links);
  if (edge.source.empty() || edge.target.empty())
    fail(edge.line, "this edge has no {}", edge.source.empty() ? "source" : "target");
  edges.push_back(std::move(edge));
}

}  // namespace vnet
