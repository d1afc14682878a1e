#include "formats/drawing.hpp"

#include <array>

#include "base/text.hpp"
#include "base/units.hpp"
#include "topology/geography.hpp"

namespace vnet {
namespace {

std::string node_label(const Topology::Node& node, std::string_view line_break) {
  if (node.runs_vnet()) return node.name;
  return fmt::format("{}{}({})", node.name, line_break, node.kind->name);
}

std::vector<std::string> impairment_labels(const Impairment& impairment) {
  const auto& [delay, jitter, loss, rate] = impairment;
  std::vector<std::string> labels;
  if (delay > 0s) labels.push_back("delay " + format_duration(delay));
  if (jitter > 0s) labels.push_back("jitter " + format_duration(jitter));
  if (loss > 0) labels.push_back("loss " + format_ratio(loss));
  if (rate > 0) labels.push_back(format_rate(rate));
  return labels;
}

std::string link_label(const Topology& topology, const Topology::Link& link,
                       std::string_view line_break) {
  std::vector<std::string> lines = impairment_labels(link.impairment);
  lines.insert(lines.begin(), link.subnet() ? link.subnet_text() : "no addresses");
  for (const auto& [node, own] : link.one_way) {
    lines.push_back(
        fmt::format("from {}: {}", topology.nodes[node].name,
                    own == Impairment{} ? "unimpaired" : join(impairment_labels(own), ", ")));
  }
  if (link.mtu != Topology::Link{}.mtu) lines.push_back(fmt::format("MTU {}", link.mtu));
  return join(lines, line_break);
}

/// The last number, or the whole address if it is of another subnet than the link.
std::string end_label(const Topology::Link& link, const Topology::End& end) {
  if (!end.address) return "";
  if (end.address->subnet() != link.subnet() && !link.has_host_addresses())
    return end.address->to_string();
  return fmt::format(".{}", end.address->address.bits() & 0xff);
}

/// Pins a node, in inches and with y upwards.
std::string dot_position(const std::optional<MapPoint>& point) {
  constexpr double link_length = 2;
  if (!point) return "";
  return fmt::format(", pos=\"{:.2f},{:.2f}!\"", link_length * point->right,
                     0 - link_length * point->down);
}

}  // namespace

std::string draw_dot(const Topology& topology) {
  std::string text =
      "graph {\n"
      "  layout=neato; overlap=false; pad=0.3\n"
      "  node [fontname=\"Helvetica\", style=filled]\n"
      "  edge [fontname=\"Helvetica\", fontsize=9, len=2, labeldistance=1.6, color=\"#999999\"]\n";
  const std::vector<std::optional<MapPoint>> points = map_points(topology);
  for (std::size_t index = 0; index < topology.nodes.size(); ++index) {
    const Topology::Node& node = topology.nodes[index];
    text += fmt::format("  \"{}\" [label=\"{}\", shape={}, fillcolor=\"{}\"{}]\n", node.name,
                        node_label(node, "\\n"), node.is_host() ? "box" : "ellipse",
                        node.kind->colour, dot_position(points[index]));
  }
  std::set<Topology::Subnet> drawn_subnets;
  for (const Topology::Link& link : topology.links) {
    const auto name = [&](const Topology::End& end) { return topology.nodes[end.node].name; };
    if (link.ends.size() == 2) {
      text += fmt::format("  \"{}\" -- \"{}\" [label=\"{}\", taillabel=\"{}\", headlabel=\"{}\"]\n",
                          name(link.ends[0]), name(link.ends[1]), link_label(topology, link, "\\n"),
                          end_label(link, link.ends[0]), end_label(link, link.ends[1]));
      continue;
    }
    // No node's name has a space.
    const bool is_named_by_subnet = link.subnet() && drawn_subnets.insert(link.subnet()).second;
    const std::string lan = is_named_by_subnet
                                ? link.subnet_text()
                                : fmt::format("LAN {}", &link - topology.links.data());
    text += fmt::format("  \"{}\" [label=\"{}\", shape=hexagon, fontsize=9, fillcolor=white]\n",
                        lan, link_label(topology, link, "\\n"));
    for (const Topology::End& end : link.ends) {
      text += fmt::format("  \"{}\" -- \"{}\" [taillabel=\"{}\"]\n", name(end), lan,
                          end_label(link, end));
    }
  }
  return text + "}\n";
}

// Nodes go by number, since a name such as "end" is a word of Mermaid's.
std::string draw_mermaid(const Topology& topology) {
  std::string text = "flowchart LR\n";
  for (std::size_t index = 0; index < topology.nodes.size(); ++index) {
    const Topology::Node& node = topology.nodes[index];
    const std::string label = node_label(node, "<br>");
    text += node.is_host() ? fmt::format("  n{}[\"{}\"]\n", index, label)
                           : fmt::format("  n{}([\"{}\"])\n", index, label);
  }
  for (std::size_t index = 0; index < topology.links.size(); ++index) {
    const Topology::Link& link = topology.links[index];
    const std::string label = link_label(topology, link, "<br>");
    if (link.ends.size() == 2) {
      text += fmt::format("  n{} ---|\"{}\"| n{}\n", link.ends[0].node, label, link.ends[1].node);
      continue;
    }
    text += fmt::format("  lan{}{{{{\"{}\"}}}}\n", index, label);
    for (const Topology::End& end : link.ends)
      text += fmt::format("  n{} --- lan{}\n", end.node, index);
  }
  return text;
}

}  // namespace vnet
