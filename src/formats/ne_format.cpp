#include "formats/ne_format.hpp"

#include <algorithm>
#include <limits>

#include "base/units.hpp"
#include "base/word_reader.hpp"
#include "ip/routing_protocol.hpp"
#include "topology/subnets.hpp"

namespace vnet {
namespace {

class NeReader : WordReader {
  using RouterId = pathvector::RouterId;

 public:
  using WordReader::WordReader;

  pathvector::CourseNetwork read() {
    if (lines().empty()) fail("the file is empty; it should start with the number of routers");
    move_to(lines()[0].number);
    count_ = require("the number of routers",
                     parse_number(lines()[0].words[0], 1, pathvector::course_routers));
    for (const auto& [number, words] : triples(1, "a link as ROUTER ROUTER COST")) {
      move_to(number);
      add_link(router(words[0]), router(words[1]),
               static_cast<pathvector::Cost>(require(
                   "the cost", parse_number(words[2], 0, std::numeric_limits<int>::max()))));
    }
    // Ids need not start at 0, if the links name every router.
    if (first_high_line_ != 0 && network_.size() != count_) {
      move_to(first_high_line_);
      fail("the file starts with {} routers, so their ids are 0 to {}", count_, count_ - 1);
    }
    for (RouterId id = 0; network_.size() < count_; ++id) network_[id];
    return std::move(network_);
  }

 private:
  RouterId router(std::string_view word) {
    const auto id = require("a router's id", parse_number(word, 0, pathvector::course_routers - 1));
    if (id >= count_ && first_high_line_ == 0) first_high_line_ = line();
    return static_cast<RouterId>(id);
  }

  void add_link(RouterId a, RouterId b, pathvector::Cost cost) {
    if (a == b) fail("router {} cannot be linked to itself", a);
    const auto known = std::ranges::find(network_[a], b, &pathvector::CourseLink::neighbor);
    if (known == network_[a].end()) {
      network_[a].push_back({b, cost});
      network_[b].push_back({a, cost});
    } else if (known->cost != cost) {
      fail("routers {} and {} are already linked, at a cost of {}", a, b, known->cost);
    }
  }

  std::size_t count_ = 0;
  std::size_t first_high_line_ = 0;
  pathvector::CourseNetwork network_;
};

}  // namespace

pathvector::CourseNetwork read_ne_file(const TextFile& file) { return NeReader(file).read(); }

Topology lab_of(const pathvector::CourseNetwork& network, const TextFile& file) {
  Topology topology{.file = file.name};
  std::map<pathvector::RouterId, std::size_t> nodes;
  for (const auto& [router, links] : network) {
    nodes[router] = topology.nodes.size();
    topology.nodes.push_back({.name = fmt::format("R{}", router)});
    topology.nodes.back().settings.set(&IndirectSettings::routing, {{"pathvector"}});
  }
  std::vector<std::size_t> degrees(topology.nodes.size());
  for (const auto& [router, links] : network) {
    for (const pathvector::CourseLink& link : links) {
      if (link.neighbor < router) continue;
      if (link.cost == 0 || link.cost > RouterConfig::max_cost)
        throw Error("{}: in a lab a cost is 1 to {}, and that of R{} to R{} is {}", file.name,
                    RouterConfig::max_cost, router, link.neighbor, link.cost);
      std::uint32_t address = numbered_subnet(topology.links.size() + 1).network().bits();
      std::vector<Topology::End>& ends = topology.links.emplace_back().ends;
      for (const std::size_t node : {nodes[router], nodes[link.neighbor]}) {
        const std::string device = fmt::format("eth{}", degrees[node]++);
        ends.push_back({node, device, InterfaceAddress{Ipv4Address{++address}, 24}});
        topology.nodes[node].settings.set_link_cost(device, link.cost);
      }
    }
  }
  return topology;
}

}  // namespace vnet
