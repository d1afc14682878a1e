#include "formats/irc_format.hpp"

#include <algorithm>
#include <limits>

#include "base/text.hpp"
#include "base/units.hpp"
#include "base/word_reader.hpp"
#include "course/srouted/chat_packet.hpp"

namespace vnet {

std::map<std::uint32_t, IrcNode> read_irc_file(const TextFile& file, std::uint32_t own_id) {
  WordReader reader(file);
  std::map<std::uint32_t, IrcNode> nodes;
  const auto port = [&](std::string_view what, std::string_view word) {
    return static_cast<std::uint16_t>(reader.require(what, parse_number(word, 1, 65535)));
  };
  for (const auto& [number, words] : reader.lines()) {
    reader.move_to(number);
    if (words.size() != 5)
      reader.fail("expected ID HOST ROUTING_PORT LOCAL_PORT IRC_PORT, but found {}",
                  counted(words.size(), "field"));
    const auto id = reader.require(
        "the id", parse_number(words[0], 0, std::numeric_limits<std::uint32_t>::max()));
    const IrcNode node{lowercase(words[1]), port("the routing port", words[2]),
                       port("the local port", words[3]), port("the IRC port", words[4]), number};
    if (node.local_port == node.irc_port)
      reader.fail("the local port and the IRC port are both {}", node.irc_port);
    for (const auto& [other_id, other] : nodes) {
      if (other_id == id) reader.fail("node {} is already on line {}", id, other.line);
      if (other.host == node.host &&
          (other.routing_port == node.routing_port || other.irc_port == node.irc_port))
        reader.fail("node {} on line {} has the same host and port", other_id, other.line);
    }
    if (nodes.size() > linkstate::ChatState::max_links)
      reader.fail("more than the limit of {} neighbours", linkstate::ChatState::max_links);
    nodes[static_cast<std::uint32_t>(id)] = node;
  }
  if (!nodes.contains(own_id))
    reader.fail("the file ends without a line for this node, {}", own_id);
  return nodes;
}

std::set<std::size_t> irc_neighbors_of(const Topology& topology, std::size_t node) {
  const auto links_by_node = topology.addressed_links_by_node();
  std::set<std::size_t> seen{node};
  std::set<std::size_t> neighbors;
  for (std::vector<std::size_t> frontier{node}; !frontier.empty();) {
    const std::size_t from = frontier.back();
    frontier.pop_back();
    for (const std::size_t link : links_by_node[from]) {
      for (const Topology::End& end : topology.links[link].ends) {
        if (!seen.insert(end.node).second) continue;
        if (topology.nodes[end.node].irc) neighbors.insert(end.node);
        if (!topology.nodes[end.node].irc && topology.nodes[end.node].forwards)
          frontier.push_back(end.node);
      }
    }
  }
  return neighbors;
}

/// Each has a routing port of its own, since a node may send from any of its addresses.
std::string irc_file_for(const Topology& topology, std::size_t node) {
  std::set<std::size_t> listed = irc_neighbors_of(topology, node);
  listed.insert(node);
  const auto links_by_node = topology.addressed_links_by_node();
  std::string text;
  for (const std::size_t other : listed) {
    const std::vector<std::size_t>& links = links_by_node[other];
    auto link = links.begin();
    // A router's first address outlives its link. Without a routing protocol only a shared link
    // will do.
    if (topology.nodes[other].routing().is_static() || topology.nodes[node].routing().is_static())
      link = std::ranges::find_if(
          links, [&](std::size_t one) { return topology.links[one].end_at(node) != nullptr; });
    const Topology::End* end =
        topology.links[link == links.end() ? links.front() : *link].end_at(other);
    text += fmt::format("{} {} {} 6666 6667\n", other + 1, end->required_address().address,
                        20001 + other);
  }
  return text;
}

}  // namespace vnet
