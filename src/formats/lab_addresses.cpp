#include "formats/lab_addresses.hpp"

#include <algorithm>
#include <set>

#include "base/text.hpp"
#include "formats/lab_devices.hpp"
#include "formats/lab_file_keys.hpp"
#include "topology/subnets.hpp"

namespace vnet {
namespace {

Topology::Subnet given_subnet(const TomlValue& value, Subnets& subnets) {
  const Topology::Subnet given = value.require(parse_subnet(trim(value.text())));
  if (!given) return given;
  const Prefix subnet = *given;
  if (subnet.length() < 8 || !subnet.network().is_unicast()) {
    value.fail("hosts cannot have addresses in {}; try one like 10.0.1.0/24", subnet);
  }
  if (const auto used = subnets.claim(subnet, value.line())) {
    value.fail(
        "the subnet {} overlaps {} on line {}; change one, or leave it out to have one chosen",
        subnet, used->subnet, used->line);
  }
  return subnet;
}

/// Returns the addresses that are taken.
std::set<Ipv4Address> read_given_addresses(const Topology& topology, Topology::Link& link,
                                           const Prefix& subnet, const TomlValue& addresses) {
  std::set<Ipv4Address> taken;
  for (const TomlValue& value : addresses.members()) {
    Topology::End& end = end_for_key(topology, link, value);
    const auto [text, length] = split_once(trim(value.text()), '/');
    const Ipv4Address address = value.require(Ipv4Address::parse(text));
    if (!subnet.has_host(address) || (length && *length != std::to_string(subnet.length()))) {
      value.fail("{} is not a host's address in {}; change it or the link's subnet", value.text(),
                 subnet);
    }
    if (!taken.insert(address).second) value.fail("{} is given to two nodes", address);
    end.address = InterfaceAddress{address, subnet.length()};
  }
  return taken;
}

void address_link(const Topology& topology, Topology::Link& link, const Prefix& subnet,
                  const TomlValue& table) {
  std::set<Ipv4Address> taken;
  if (const TomlValue* addresses = table.find("addresses")) {
    if (table.find("subnet") == nullptr) addresses->fail("addresses need the link's subnet too");
    taken = read_given_addresses(topology, link, subnet, *addresses);
  }
  Ipv4Address next = subnet.network();
  for (Topology::End& end : link.ends) {
    if (end.address) continue;
    while (!subnet.has_host(next) || !taken.insert(next).second) {
      next = Ipv4Address{next.bits() + 1};
      if (subnet.contains(next)) continue;
      const TomlValue* given = table.find("subnet");
      (given == nullptr ? table : *given)
          .fail("{} has no room for {} nodes; give a larger subnet", subnet, link.ends.size());
    }
    end.address = InterfaceAddress{next, subnet.length()};
  }
}

/// A link of two nodes needs no subnet if each has a /32, as in a .net file.
bool gives_host_addresses(const Topology::Link& link, const TomlValue& table) {
  const TomlValue* addresses = table.find("addresses");
  return addresses != nullptr && table.find("subnet") == nullptr && link.ends.size() == 2 &&
         addresses->members().size() == 2 &&
         std::ranges::all_of(addresses->members(), [](const TomlValue& value) {
           return trim(value.text()).ends_with("/32");
         });
}

void read_host_addresses(Topology& topology, Topology::Link& link, const TomlValue& addresses,
                         Subnets& subnets) {
  for (const TomlValue& value : addresses.members()) {
    Topology::End& end = end_for_key(topology, link, value);
    if (end.address) value.fail("{} is given twice", value.key());
    if (!topology.nodes[end.node].runs_vnet())
      value.fail("only vnet nodes can do without a subnet; give the link one");
    end.address = InterfaceAddress{given_subnet(value, subnets).value_or(Prefix{}).network(), 32};
  }
  for (const Topology::End& end : link.ends) {
    const Topology::End& peer = &end == &link.ends.front() ? link.ends.back() : link.ends.front();
    topology.nodes[end.node].settings.set(&NodeConfig::peers,
                                          {end.device, peer.required_address().address});
  }
}

/// `via` is a neighbour's name or address.
Ipv4Address gateway_of(const Topology& topology, std::size_t node,
                       std::span<const std::size_t> links, const TomlValue& via) {
  if (const auto address = Ipv4Address::parse(trim(via.text()))) {
    for (const std::size_t index : links) {
      const std::optional<InterfaceAddress>& own = topology.links[index].end_at(node)->address;
      if (own && own->subnet().has_host(*address) && own->address != *address) return *address;
    }
    via.fail("{} is not a neighbour's address on any link of {}", *address,
             topology.nodes[node].name);
  }
  try {
    const std::size_t peer = topology.node_named(trim(via.text()));
    const Topology::End& end = *topology.links[topology.link_between(node, peer)].end_at(peer);
    if (!end.address) throw Error("the link to {} has no addresses", topology.nodes[peer].name);
    return end.address->address;
  } catch (const Error& error) {
    via.fail("via is a neighbour's name or address, but {}", error.what());
  }
}

std::optional<Ipv4Address> first_router(const Topology& topology, std::size_t host,
                                        std::span<const std::size_t> links) {
  for (const std::size_t link : links) {
    for (const Topology::End& end : topology.links[link].ends) {
      if (end.address && end.node != host && topology.nodes[end.node].forwards)
        return end.address->address;
    }
  }
  return std::nullopt;
}

}  // namespace

void assign_addresses(Topology& topology, std::span<const TomlValue> link_tables) {
  Subnets subnets;
  std::vector<Topology::Subnet> given(link_tables.size());
  for (std::size_t link = 0; link < link_tables.size(); ++link) {
    if (const TomlValue* subnet = link_tables[link].find("subnet"))
      given[link] = given_subnet(*subnet, subnets);
    if (gives_host_addresses(topology.links[link], link_tables[link])) {
      read_host_addresses(topology, topology.links[link], *link_tables[link].find("addresses"),
                          subnets);
    }
  }
  for (std::size_t link = 0; link < link_tables.size(); ++link) {
    const TomlValue& table = link_tables[link];
    if (topology.links[link].subnet()) continue;  // it has host addresses
    Topology::Subnet subnet = given[link];
    if (table.find("subnet") == nullptr) {
      subnet = subnets.claim_numbered(link + 1, table.line());
      if (!subnet) table.fail("no subnet is free from 10.100.1.0 upwards; give this link one");
    }
    if (subnet) {
      address_link(topology, topology.links[link], *subnet, table);
    } else if (const TomlValue* addresses = table.find("addresses")) {
      addresses->fail(R"(a link with subnet = "none" has no addresses)");
    }
  }
}

void assign_routes(Topology& topology, std::size_t node, std::span<const std::size_t> links,
                   const TomlValue* routes) {
  std::vector<Topology::Route>& own = topology.nodes[node].routes;
  std::set<Prefix> known;
  for (const std::size_t link : links) {
    if (const auto subnet = topology.links[link].subnet()) known.insert(*subnet);
  }
  for (const TomlValue& route : routes == nullptr ? std::vector<TomlValue>{} : routes->items()) {
    route.allow_only(lab_file_keys().at("nodes").at("routes").member_names());
    const TomlValue* to = route.find("to");
    const TomlValue* via = route.find("via");
    if (to == nullptr || via == nullptr)
      route.fail(R"(a route is like {{ to = "default", via = "r1" }})");
    const Prefix prefix = to->require(Prefix::parse(trim(to->text())));
    // A vnet node falls back on a second route for a prefix.
    if (known.contains(prefix)) {
      to->fail("{} has a link or a route for {} already", topology.nodes[node].name, prefix);
    }
    if (!topology.nodes[node].runs_vnet()) known.insert(prefix);
    own.push_back({{prefix, gateway_of(topology, node, links, *via)}, route.line()});
  }
  if (!topology.nodes[node].is_host() || routes != nullptr) return;
  if (const auto router = first_router(topology, node, links)) {
    own.push_back({{Prefix{}, *router}, topology.nodes[node].line});
  }
}

}  // namespace vnet
