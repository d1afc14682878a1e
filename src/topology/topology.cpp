#include "topology/topology.hpp"

#include <algorithm>
#include <array>
#include <cctype>

#include "base/spelling.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "link/ethernet.hpp"

namespace vnet {
namespace {

constexpr const char* no_subnet = "none";

std::string text_of_subnet(const Topology::Subnet& subnet) {
  return subnet ? subnet->to_string() : no_subnet;
}

/// N for ethN. For any other name it is a hash, above all such numbers.
std::uint16_t device_number(std::string_view device) {
  constexpr std::uint16_t first_hash = 0x8000;
  if (device.starts_with("eth")) {
    if (const auto number = parse_number(device.substr(3), 0, first_hash - 1))
      return static_cast<std::uint16_t>(*number);
  }
  std::uint32_t hash = 0;
  for (const std::uint8_t byte : bytes_of(device)) hash = hash * 131 + byte;
  return static_cast<std::uint16_t>(first_hash | hash);
}

}  // namespace

Result<void> check_device_name(std::string_view name) {
  if (!is_plain_name(name) || std::isalpha(static_cast<unsigned char>(name.front())) == 0 ||
      name.size() > Topology::max_device_name) {
    return failure(
        "the device name {} must be a letter and up to {} letters, digits, '_', '-' and '.'",
        quote(name), Topology::max_device_name - 1);
  }
  // Linux's settings have "all" and "default" beside the devices, and tcpdump has "any".
  constexpr std::array reserved{"lo", "all", "default", "any"};
  if (std::ranges::count(reserved, name) > 0)
    return failure("Linux has its own use for the device name {}", quote(name));
  if (name.starts_with("vnet"))
    return failure("device names that begin with \"vnet\" are for vnet's own devices");
  return {};
}

Result<MacAddress> parse_station_mac(std::string_view text) {
  auto mac = MacAddress::parse(text);
  if (mac && mac->is_group())
    return failure("{} is a multicast address; make the first byte even, as in 02", *mac);
  if (mac && *mac == MacAddress{}) return failure("a MAC address cannot be all zeros");
  return mac;
}

Result<void> check_name(std::string_view name) {
  if (is_plain_name(name) && name.size() <= Topology::max_name) return {};
  return failure(
      "the name {} must be 1 to {} letters, digits, '_', '-' and '.', and start with "
      "neither of the last two",
      quote(name), Topology::max_name);
}

mixnet::Address Topology::Node::required_mixnet_address() const {
  if (const auto address = mixnet_address()) return *address;
  throw Error("{} is not in the mixnet", name);
}

Result<Topology::Subnet> parse_subnet(std::string_view text) {
  if (lowercase(text) == no_subnet) return Topology::Subnet();
  const auto prefix = Prefix::parse(text);
  if (!prefix) return tl::unexpected(prefix.error());
  return *prefix;
}

const InterfaceAddress& Topology::End::required_address() const {
  if (!address) throw Error("{} has no address", device);
  return *address;
}

/// Without an address it is 02:01, the node's number from 1, and the device's number.
MacAddress Topology::End::mac() const {
  if (chosen_mac) return *chosen_mac;
  if (address) return mac_made_from(address->address);
  MacAddress mac{{0x02, 0x01}};
  store_be16(mac.octets, 2, static_cast<std::uint16_t>(node + 1));
  store_be16(mac.octets, 4, device_number(device));
  return mac;
}

Topology::Subnet Topology::Link::subnet() const {
  // In a running lab, some ends may lack the address that others have.
  for (const End& end : ends) {
    if (end.address) return end.address->subnet();
  }
  return std::nullopt;
}

std::string Topology::Link::subnet_text() const { return text_of_subnet(subnet()); }

bool Topology::Link::has_host_addresses() const {
  const Subnet prefix = subnet();
  return prefix && prefix->length() == 32;
}

const Topology::End* Topology::Link::end_at(std::size_t node) const {
  const auto end = std::ranges::find(ends, node, &End::node);
  return end == ends.end() ? nullptr : &*end;
}

std::optional<std::size_t> Topology::find_node(std::string_view node) const {
  auto found = std::ranges::find(nodes, node, &Node::name);
  if (found == nodes.end()) {
    found = std::ranges::find(nodes, lowercase(node),
                              [](const Node& one) { return lowercase(one.name); });
  }
  if (found == nodes.end()) return std::nullopt;
  return found - nodes.begin();
}

std::size_t Topology::node_named(std::string_view node) const {
  if (const auto found = find_node(node)) return *found;
  std::vector<std::string> names;
  for (const Node& known : nodes) names.push_back(known.name);
  throw Error("there is no node named {}; {}", quote(node), suggestion(node, names));
}

std::size_t Topology::link_between(std::size_t a, std::size_t b,
                                   std::optional<Subnet> subnet) const {
  std::vector<std::size_t> shared;
  for (std::size_t index = 0; index < links.size(); ++index) {
    const Link& link = links[index];
    if (a != b && link.end_at(a) != nullptr && link.end_at(b) != nullptr &&
        subnet.value_or(link.subnet()) == link.subnet()) {
      shared.push_back(index);
    }
  }
  if (shared.empty()) {
    throw Error("there is no link{} between {} and {}", subnet ? " " + text_of_subnet(*subnet) : "",
                nodes[a].name, nodes[b].name);
  }
  std::vector<std::string> subnets;
  std::vector<std::string> devices;
  for (const std::size_t index : shared) {
    subnets.push_back(links[index].subnet_text());
    devices.push_back(links[index].end_at(a)->device);
  }
  if (shared.size() > 1)
    std::erase_if(shared, [&](std::size_t index) { return links[index].is_lan(); });
  if (shared.size() == 1) return shared.front();
  if (std::ranges::count(subnets, no_subnet) > 1) {
    throw Error("{0} and {1} share several links; in place of {1}, give a device of {0}: {2}",
                nodes[a].name, nodes[b].name, join(devices, ", "));
  }
  throw Error("{} and {} share several links; choose one by its subnet: {}", nodes[a].name,
              nodes[b].name, join(subnets, ", "));
}

std::vector<std::vector<std::size_t>> Topology::links_by_node() const {
  std::vector<std::vector<std::size_t>> by_node(nodes.size());
  for (std::size_t link = 0; link < links.size(); ++link) {
    for (const End& end : links[link].ends) {
      std::vector<std::size_t>& own = by_node[end.node];
      if (own.empty() || own.back() != link) own.push_back(link);
    }
  }
  return by_node;
}

std::vector<std::vector<std::size_t>> Topology::addressed_links_by_node() const {
  std::vector<std::vector<std::size_t>> by_node = links_by_node();
  for (std::vector<std::size_t>& own : by_node)
    std::erase_if(own, [&](std::size_t link) { return !links[link].subnet(); });
  return by_node;
}

std::set<std::size_t> Topology::machines_of(const Link& link) const {
  std::set<std::size_t> found;
  for (const End& end : link.ends) found.insert(nodes[end.node].machine);
  return found;
}

bool Topology::is_bridged(const Link& link) const {
  if (link.ends.size() != 2 || link.is_hub || link.ends[0].node == link.ends[1].node) return true;
  return !is_all_here() && machines_of(link).size() > 1;
}

}  // namespace vnet
