#include "topology/link_choice.hpp"

#include <algorithm>

#include "base/text.hpp"

namespace vnet {
namespace {

/// The node's ends, on the links with this subnet if one is given.
std::vector<ChosenLink> links_to_choose_from(const Topology& topology, std::size_t node,
                                             const std::optional<Topology::Subnet>& subnet) {
  std::vector<ChosenLink> choices;
  for (std::size_t index = 0; index < topology.links.size(); ++index) {
    const Topology::Link& link = topology.links[index];
    if (subnet && *subnet != link.subnet()) continue;
    for (const Topology::End& end : link.ends) {
      if (end.node == node) choices.push_back({index, end});
    }
  }
  return choices;
}

ChosenLink only_link_or_stub(const Topology& topology, const std::string& node,
                             const std::vector<ChosenLink>& choices) {
  if (choices.size() == 1) return choices.front();
  std::vector<ChosenLink> stubs;
  std::vector<std::string> devices;
  for (const ChosenLink& choice : choices) {
    if (topology.links[choice.link].is_stub()) stubs.push_back(choice);
    devices.push_back(choice.end.device);
  }
  if (stubs.size() == 1) return stubs.front();
  throw Error("{} has several links; add the node at the other end, or one of its devices: {}",
              node, join(devices, ", "));
}

}  // namespace

ChosenLink choose_link(const Topology& topology, const Arguments& arguments) {
  std::optional<Topology::Subnet> subnet;
  if (arguments.has("--subnet"))
    subnet = Arguments::require("--subnet", parse_subnet(arguments.text("--subnet")));
  const std::size_t a = topology.node_named(arguments.text("A"));
  if (const auto b = arguments.has("B") ? topology.find_node(arguments.text("B")) : std::nullopt) {
    const std::size_t link = topology.link_between(a, *b, subnet);
    return {link, *topology.links[link].end_at(a)};
  }

  const std::string& node = topology.nodes[a].name;
  const std::string where = subnet ? " with the subnet " + arguments.text("--subnet") : "";
  const std::vector<ChosenLink> choices = links_to_choose_from(topology, a, subnet);
  if (choices.empty()) throw Error("{} is on no link{}", node, where);
  if (!arguments.has("B")) return only_link_or_stub(topology, node, choices);

  const std::string& device = arguments.text("B");
  std::vector<std::string> devices;
  for (const ChosenLink& choice : choices) {
    if (choice.end.device == device) return choice;
    devices.push_back(choice.end.device);
  }
  // What is no device anywhere is more likely a misspelt node.
  if (!names_node_or_device(topology, device)) topology.node_named(device);
  throw Error("{} has no device {}{}; it has {}", node, quote(device), where, join(devices, ", "));
}

std::optional<std::size_t> link_at(const Topology& topology, const std::string& node,
                                   std::string_view device) {
  const std::size_t index = topology.node_named(node);
  for (std::size_t link = 0; link < topology.links.size(); ++link) {
    for (const Topology::End& end : topology.links[link].ends)
      if (end.node == index && end.device == device) return link;
  }
  return std::nullopt;
}

bool names_node_or_device(const Topology& topology, std::string_view name) {
  return topology.find_node(name) ||
         std::ranges::any_of(topology.links, [&](const Topology::Link& link) {
           return std::ranges::count(link.ends, name, &Topology::End::device) > 0;
         });
}

}  // namespace vnet
