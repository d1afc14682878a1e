#include "command/names.hpp"

#include <algorithm>
#include <vector>

#include <nlohmann/json.hpp>

#include "base/address.hpp"
#include "base/text.hpp"
#include "topology/lab.hpp"

namespace vnet {
namespace {

std::vector<std::string> address_list(NodeAccess& nodes, const std::string& name) {
  std::vector<std::string> up;
  std::vector<std::string> down;
  if (Lab* lab = nodes.lab()) {
    const Topology& topology = lab->topology();
    const std::size_t node = topology.node_named(name);
    for (std::size_t link = 0; link < topology.links.size(); ++link) {
      const Topology::End* end = topology.links[link].end_at(node);
      if (end == nullptr) continue;
      (lab->link_state(link).down.contains(node) ? down : up)
          .push_back(end->address.address.to_string());
    }
  } else {
    const Json state = nodes.ask(name, {"interfaces"}, {});
    for (const Json& interface : state.at("interfaces")) {
      for (const Json& address : interface.at("addresses")) {
        (interface.at("up") == true ? up : down)
            .emplace_back(split_once(address.get_ref<const std::string&>(), '/').first);
      }
    }
  }
  up.insert(up.end(), down.begin(), down.end());
  return up;
}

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
  return nodes.ask(name, {"mixnet"}, {}).at("address").dump();
}

}  // namespace

std::string addresses_of(NodeAccess& nodes, const std::string& name) {
  const std::vector<std::string> addresses = address_list(nodes, name);
  if (addresses.empty()) throw Error("{} has no IPv4 address", name);
  return join(addresses, ",");
}

Arguments with_text_in_hex(const Arguments& arguments) {
  Arguments::Values values = arguments.values();
  if (values.erase("TEXT") > 0)
    values["hex"] = {to_hex(bytes_of(join(arguments.all("TEXT"), " ")))};
  return Arguments(std::move(values));
}

Arguments for_ip_request(const Invocation& call) {
  Arguments::Values values = with_text_in_hex(call.arguments()).values();
  const std::string& destination = call.arguments().text("DEST");
  if (!is_numeric(call, destination)) values["DEST"] = {addresses_of(call.nodes(), destination)};
  return Arguments(std::move(values));
}

Arguments for_mix_request(const Invocation& call) {
  Arguments::Values values = with_text_in_hex(call.arguments()).values();
  const std::string& destination = call.arguments().text("DEST");
  if (!is_numeric(call, destination)) {
    values["DEST"] = {mix_address_of(call.nodes(), destination)};
  }
  return Arguments(std::move(values));
}

std::map<std::string, std::string> names_by_address(NodeAccess& nodes) {
  std::map<std::string, std::string> names;
  if (const Lab* lab = nodes.lab()) {
    for (const Topology::Link& link : lab->topology().links) {
      for (const Topology::End& end : link.ends) {
        names[end.address.address.to_string()] = lab->topology().nodes[end.node].name;
      }
    }
    return names;
  }
  for (const std::string& name : nodes.node_names()) {
    try {
      for (std::string& address : address_list(nodes, name))
        names.emplace(std::move(address), name);
    } catch (const Error&) {
      continue;  // a node that has just ended merely goes unnamed
    }
  }
  return names;
}

std::size_t chosen_link(const Invocation& call) {
  const Arguments& arguments = call.arguments();
  const Topology& topology = call.lab().topology();
  std::optional<Prefix> subnet;
  if (arguments.has("--subnet"))
    subnet = Arguments::require("--subnet", Prefix::parse(arguments.text("--subnet")));
  const std::size_t a = topology.node_named(arguments.text("A"));
  return topology.link_between(a, topology.node_named(arguments.text("B")), subnet);
}

std::vector<Parameter> with_link_choice(std::vector<Parameter> others) {
  others.insert(others.begin(),
                {positional("A", "A node on the link"), positional("B", "Another")});
  others.push_back(option("--subnet", "PREFIX", "Which link, if the two share several"));
  others.push_back(lab_option());
  return others;
}

}  // namespace vnet
