#include "formats/net_format.hpp"

#include <map>

#include "base/spelling.hpp"
#include "base/text.hpp"
#include "base/word_reader.hpp"

namespace vnet {
namespace {

class NetReader : WordReader {
 public:
  using WordReader::WordReader;

  NetFile read() {
    constexpr std::string_view expected = "node NAME HOST, or NAME <-> NAME";
    for (const Line& line : lines()) {
      move_to(line.number);
      if (line.words.size() == 5 && line.words[1].starts_with('('))
        fail("a .net file gives no addresses; write NAME <-> NAME, or write the .lnx files");
    }
    for (const auto& [number, words] : triples(0, expected)) {
      move_to(number);
      if (words[1] == "<->") {
        add_link(words[0], words[2]);
      } else if (lowercase(words[0]) == "node") {
        add_node(words[1], words[2]);
      } else {
        fail("expected {}, but found {}", expected,
             quote(fmt::format("{} {} {}", words[0], words[1], words[2])));
      }
    }
    if (net_.places.empty()) fail("the file has no node; declare one as in: node A localhost");
    return std::move(net_);
  }

 private:
  static constexpr std::size_t longest_word = 63;
  static constexpr std::size_t first_port = 5000;
  static constexpr Ipv4Address first_address{192, 168, 0, 1};

  void add_node(std::string_view name, std::string_view host) {
    std::vector<Topology::Node>& nodes = net_.topology.nodes;
    if (!net_.topology.links.empty()) fail("all nodes must come before the first link");
    if (nodes.size() == Topology::max_nodes) fail("more than the limit of {} nodes", nodes.size());
    for (const std::string_view word : {name, host}) {
      if (word.size() > longest_word)
        fail("{} is longer than {} characters", quote(word), longest_word);
      if (printable(word) != word || word.find('/') != std::string_view::npos)
        fail("{} has a '/' or a character that cannot be printed", quote(word));
    }
    if (const auto [first, is_new] = by_name_.try_emplace(name, nodes.size()); !is_new)
      fail("the node {} is already on line {}", name, nodes[first->second].line);
    by_lowercase_name_.try_emplace(lowercase(name), nodes.size());
    net_.places.push_back(
        {std::string(host), static_cast<std::uint16_t>(first_port + nodes.size())});
    nodes.push_back({.name = std::string(name), .line = line()});
  }

  std::size_t node_named(std::string_view name) const {
    if (const auto node = by_name_.find(name); node != by_name_.end()) return node->second;
    if (const auto node = by_lowercase_name_.find(lowercase(name));
        node != by_lowercase_name_.end())
      return node->second;
    std::vector<std::string> names;
    for (const Topology::Node& node : net_.topology.nodes) names.push_back(node.name);
    fail("no node named {} has been declared; {}", quote(name), suggestion(name, names));
  }

  Topology::End end_at(std::size_t node, Ipv4Address own, Ipv4Address peer) {
    Topology::Node& owner = net_.topology.nodes[node];
    const std::size_t degree = degrees_[node]++;
    if (degree == Topology::max_degree)
      fail("{} has more than the limit of {} links", owner.name, degree);
    std::string device = fmt::format("eth{}", degree);
    owner.settings.set(&NodeConfig::peers, {device, peer});
    return {node, std::move(device), InterfaceAddress{own, 32}};
  }

  void add_link(std::string_view left_name, std::string_view right_name) {
    std::vector<Topology::Link>& links = net_.topology.links;
    const std::size_t left = node_named(left_name);
    const std::size_t right = node_named(right_name);
    if (left == right) fail("{} cannot be linked to itself", left_name);
    if (links.size() == Topology::max_links) fail("more than the limit of {} links", links.size());
    const Ipv4Address a{first_address.bits() + 2 * static_cast<std::uint32_t>(links.size())};
    const Ipv4Address b{a.bits() + 1};
    links.push_back({.ends = {end_at(left, a, b), end_at(right, b, a)}, .line = line()});
  }

  NetFile net_;
  std::map<std::size_t, std::size_t> degrees_;
  std::map<std::string_view, std::size_t> by_name_;
  std::map<std::string, std::size_t> by_lowercase_name_;
};

}  // namespace

NetFile read_net_file(const TextFile& file) { return NetReader(file).read(); }

std::string NetFile::lnx_of(std::size_t node) const {
  std::string text = fmt::format("{} {}\n", places[node].host, places[node].port);
  for (const Topology::Link& link : topology.links) {
    const Topology::End* own = link.end_at(node);
    if (own == nullptr) continue;
    const Topology::End& peer = link.ends[own == link.ends.data() ? 1 : 0];
    text += fmt::format("{} {} {} {}\n", places[peer.node].host, places[peer.node].port,
                        own->required_address().address, peer.required_address().address);
  }
  return text;
}

Topology lab_of(NetFile net, const TextFile& file) {
  std::map<std::string, std::string_view> names;
  for (const Topology::Node& node : net.topology.nodes) {
    Result<void> suits = check_name(node.name);
    if (const auto [first, is_new] = names.try_emplace(lowercase(node.name), node.name); !is_new)
      suits = failure("in a lab, {} and {} are one name", first->second, node.name);
    if (!suits) throw Error("{}", file.describe(node.line, suits.error()));
  }
  net.topology.file = file.name;
  return std::move(net.topology);
}

}  // namespace vnet
