#include "formats/makevnet_format.hpp"

#include <algorithm>
#include <map>
#include <span>

#include "base/text.hpp"
#include "base/units.hpp"
#include "base/word_reader.hpp"

namespace vnet {
namespace {

/// A link has a host number in the middle, and a route has its target there.
bool is_route(const WordReader::Line& line) {
  return line.words[1].find_first_not_of("+-0123456789") != std::string_view::npos &&
         line.words[2].find('.') == std::string_view::npos;
}

/// A line's shape tells what it is, so blank lines and comments carry no meaning.
class MakeVNetReader : WordReader {
 public:
  using WordReader::WordReader;

  Topology read() {
    const std::span<const Line> body = read_header(lines());
    for (const Line& line : body) {
      move_to(line.number);
      if (line.words.size() != 3) {
        fail("expected a link (A B X.Y.Z) or a route (HOST TARGET NEIGHBOUR), but found {}",
             counted(line.words.size(), "field"));
      }
      if (!is_route(line)) read_link(line.words);
    }
    for (const Line& line : body) {
      move_to(line.number);
      if (is_route(line)) read_route(line.words);
    }
    return std::move(topology_);
  }

 private:
  /// Reads the optional prefix and the host count. Returns the lines after them.
  std::span<const Line> read_header(std::span<const Line> lines) {
    if (lines.empty()) fail("the file is empty; it should start with the number of hosts");
    move_to(lines[0].number);
    if (lines.size() > 1 && lines[0].words.size() == 1 && lines[1].words.size() == 1) {
      prefix_ = lines[0].words[0];
      if (!is_plain_name(prefix_) || prefix_.size() > Topology::max_device_name) {
        fail("the prefix {} must be short, and made of letters, digits, '_', '-' and '.'",
             quote(prefix_));
      }
      lines = lines.subspan(1);
      move_to(lines[0].number);
    }
    if (lines[0].words.size() != 1) fail("expected the number of hosts, alone on its line");
    const auto count = parse_number(lines[0].words[0], 1, Topology::max_nodes);
    if (!count) fail("the number of hosts: {}", count.error());
    host_count_ = *count;
    for (std::size_t host = 1; host <= host_count_; ++host) add_node(host);
    return lines.subspan(1);
  }

  void add_node(std::size_t host) {
    Topology::Node& node = topology_.nodes.emplace_back();
    node.name = fmt::format("{}ns{}", prefix_, host);
    node.is_caller = host == 0;
    if (node.is_caller) {
      node.kind = host_kind();
    } else {
      node.settings.set(&mixnet::Config::address, static_cast<mixnet::Address>(host));
    }
  }

  std::size_t host(std::string_view word) const {
    const auto number = parse_number(word, 0, host_count_);
    if (!number) {
      fail("there is no host {}; hosts are 1 to {}, and 0 for the caller", quote(word),
           host_count_);
    }
    return *number;
  }

  /// Host 0 comes last, and only if it is used.
  std::size_t node_of(std::size_t host) {
    if (host != 0) return host - 1;
    if (topology_.nodes.size() == host_count_) add_node(0);
    return host_count_;
  }

  Topology::End end(std::size_t host, std::size_t peer, std::uint32_t address) {
    std::string device = fmt::format("{}veth{}-{}", prefix_, host, peer);
    if (device.size() > Topology::max_device_name) {
      fail("the device name {} is longer than Linux's limit of {}; use a shorter prefix",
           quote(device), Topology::max_device_name);
    }
    return {node_of(host), std::move(device), InterfaceAddress{Ipv4Address{address}, 24}};
  }

  void read_link(const std::vector<std::string_view>& words) {
    const std::size_t a = host(words[0]);
    const std::size_t b = host(words[1]);
    if (a == b) fail("host {} cannot be linked to itself", a);
    const auto network = Ipv4Address::parse(std::string(words[2]) + ".0");
    if (!network) fail("{} is not a subnet's first three numbers, like 10.100.1", quote(words[2]));
    if (!network->is_unicast()) fail("hosts cannot have addresses in {}/24", *network);
    if (topology_.links.size() == Topology::max_links) {
      fail("more than the limit of {} links", Topology::max_links);
    }

    const auto [low, high] = std::minmax(a, b);
    if (const auto [first, is_new] = links_.try_emplace({low, high}, topology_.links.size());
        !is_new) {
      fail("hosts {} and {} are already linked on line {}", a, b,
           topology_.links[first->second].line);
    }
    if (const auto [first, is_new] =
            subnet_links_.try_emplace({*network, 24}, topology_.links.size());
        !is_new) {
      fail("the subnet {}/24 is already used on line {}", *network,
           topology_.links[first->second].line);
    }
    topology_.links.push_back(
        {.ends = {end(low, high, network->bits() + 1), end(high, low, network->bits() + 2)},
         .line = line()});
  }

  void read_route(const std::vector<std::string_view>& words) {
    const std::size_t from = host(words[0]);
    const auto target = Prefix::parse(words[1]);
    if (!target) fail("the route's target: {}", target.error());
    const std::size_t via = host(words[2]);
    const auto link = links_.find(std::minmax(from, via));
    if (link == links_.end()) {
      fail("host {} has no link to host {}, so it cannot route through it", from, via);
    }
    if (const auto own = subnet_links_.find(*target);
        own != subnet_links_.end() &&
        topology_.links[own->second].end_at(node_of(from)) != nullptr) {
      fail("host {} is on {} already, by line {}", from, *target,
           topology_.links[own->second].line);
    }
    const Ipv4Address gateway =
        topology_.links[link->second].end_at(node_of(via))->required_address().address;
    const Topology::Route route{{*target, gateway}, line()};
    const auto [first, is_new] = routes_.try_emplace({from, *target}, route);
    if (is_new) {
      topology_.nodes[node_of(from)].routes.push_back(route);
    } else if (first->second.gateway != gateway) {
      fail("host {} already has a different route to {} on line {}", from, *target,
           first->second.line);
    }
  }

  std::string prefix_;
  std::size_t host_count_ = 0;
  Topology topology_;
  std::map<std::pair<std::size_t, std::size_t>, std::size_t> links_;
  std::map<Prefix, std::size_t> subnet_links_;
  std::map<std::pair<std::size_t, Prefix>, Topology::Route> routes_;
};

}  // namespace

Topology read_makevnet(const TextFile& file) {
  Topology topology = MakeVNetReader(file).read();
  topology.file = file.name;
  return topology;
}

}  // namespace vnet
