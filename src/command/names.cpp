#include "command/names.hpp"

#include <algorithm>
#include <vector>

#include "base/address.hpp"
#include "base/text.hpp"
#include "control/mix_messages.hpp"
#include "control/table_messages.hpp"
#include "topology/lab.hpp"

namespace vnet {
namespace {

/// True if DEST is to be read as a number or an address, and not as a node's name.
bool is_numeric(const Invocation& call, const std::string& destination) {
  if (destination.find_first_not_of("0123456789.") != std::string::npos) return false;
  if (const Lab* lab = call.nodes().lab()) return !lab->topology().find_node(destination);
  const std::vector<std::string> names = call.nodes().node_names();
  return std::ranges::find(names, destination) == names.end();
}

std::string mix_address_of(NodeAccess& nodes, const std::string& name) {
  if (const Lab* lab = nodes.lab()) {
    const Topology::Node& node = lab->topology().node(name);
    if (const auto address = node.mixnet_address()) return std::to_string(number_of(*address));
  }
  return std::to_string(number_of(nodes.ask(name, MixnetRequest{}).address));
}

/// Then only the node knows its addresses.
bool may_be_addressed_by_hand(Lab& lab, const std::string& name) {
  const Topology& topology = lab.topology();
  const std::size_t node = topology.node_named(name);
  const auto is_bare = [&](const Topology::Link& link) {
    return !link.subnet() && link.end_at(node) != nullptr;
  };
  return std::ranges::any_of(topology.links, is_bare) && lab.can_be_changed_by_hand() &&
         topology.is_manageable(topology.nodes[node]) && lab.is_running(name);
}

}  // namespace

AddressList address_list(NodeAccess& nodes, const std::string& name) {
  AddressList up;
  AddressList down;
  const auto add = [&](const InterfaceAddress& own, bool is_up) {
    AddressList& list = is_up ? up : down;
    list.push_back(own.address);
  };
  Lab* lab = nodes.lab();
  if (lab != nullptr && !may_be_addressed_by_hand(*lab, name)) {
    const Topology& topology = lab->topology();
    const std::size_t node = topology.node_named(name);
    for (std::size_t link = 0; link < topology.links.size(); ++link) {
      const Topology::End* end = topology.links[link].end_at(node);
      if (end != nullptr && end->address)
        add(*end->address, !lab->link_state(link).down.contains(node));
    }
  } else {
    const InterfacesReply reply = nodes.ask(name, InterfacesRequest{});
    for (const InterfaceRow& interface : reply.interfaces) {
      for (const InterfaceAddress& own : interface.addresses) add(own, interface.is_up);
    }
  }
  up.insert(up.end(), down.begin(), down.end());
  return up;
}

AddressList addresses_of(NodeAccess& nodes, const std::string& name) {
  AddressList addresses = address_list(nodes, name);
  if (addresses.empty()) throw Error("{} has no IPv4 address", name);
  return addresses;
}

AddressList ip_destination(const Invocation& call) {
  const std::string& destination = call.arguments().text("DEST");
  if (!is_numeric(call, destination)) return addresses_of(call.nodes(), destination);
  if (destination.empty()) throw Error("DEST is empty");
  return {Arguments::require("DEST", Ipv4Address::parse(destination))};
}

std::string mix_destination(const Invocation& call) {
  const std::string& destination = call.arguments().text("DEST");
  return is_numeric(call, destination) ? destination : mix_address_of(call.nodes(), destination);
}

Bytes message_text(const Invocation& call) {
  return to_bytes(bytes_of(join(call.arguments().all("TEXT"), " ")));
}

std::map<Ipv4Address, std::string> names_by_address(NodeAccess& nodes) {
  std::map<Ipv4Address, std::string> names;
  if (const Lab* lab = nodes.lab()) {
    for (const Topology::Link& link : lab->topology().links) {
      for (const Topology::End& end : link.ends) {
        if (end.address) names[end.address->address] = lab->topology().nodes[end.node].name;
      }
    }
    return names;
  }
  for (const std::string& name : nodes.node_names()) {
    try {
      for (const Ipv4Address address : address_list(nodes, name)) names.emplace(address, name);
    } catch (const Error&) {
      continue;  // a node that has just ended merely goes unnamed
    }
  }
  return names;
}

ChosenLink chosen_link(const Invocation& call) {
  return choose_link(call.lab().topology(), call.arguments());
}

std::vector<Parameter> with_link_choice(std::vector<Parameter> others) {
  others.insert(
      others.begin(),
      {positional("A", "A node on the link"),
       optional_positional("B", "Another, or A's device; without it, A's only link or only stub")});
  others.push_back(option("--subnet", "PREFIX", "Which link, if the two share several"));
  others.push_back(lab_option());
  return others;
}

}  // namespace vnet
