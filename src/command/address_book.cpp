#include "command/address_book.hpp"

#include <algorithm>

#include "control/table_messages.hpp"
#include "topology/lab.hpp"

namespace vnet {

AddressList in_order_of_use(NodeAddresses addresses) {
  std::ranges::stable_partition(addresses, &OwnAddress::is_up);
  AddressList list;
  for (const OwnAddress& own : addresses) list.push_back(own.address.address);
  return list;
}

AddressBook::AddressBook(NodeAccess& nodes) {
  if (Lab* lab = nodes.lab()) {
    LabAddresses addresses = lab->addresses();
    for (std::size_t node = 0; node < addresses.size(); ++node)
      nodes_.emplace_back(lab->topology().nodes[node].name, std::move(addresses[node]));
  } else {
    for (const std::string& name : nodes.node_names()) {
      try {
        nodes_.emplace_back(name, reported_addresses(nodes, name));
      } catch (const Error&) {
        continue;  // a node that has just ended merely goes unnamed
      }
    }
  }
  for (const bool is_up : {true, false}) {
    for (const auto& [name, addresses] : nodes_) {
      for (const OwnAddress& own : addresses) {
        std::vector<std::string>& owners = owners_[own.address.address];
        if (own.is_up == is_up && std::ranges::count(owners, name) == 0) owners.push_back(name);
      }
    }
  }
}

AddressList AddressBook::addresses_for(const NodeAddresses& node) const {
  const AddressList all = in_order_of_use(node);
  AddressList unshared = all;
  std::erase_if(unshared, [&](Ipv4Address address) { return owners_of(address).size() > 1; });
  return unshared.empty() ? all : unshared;
}

std::vector<std::string> AddressBook::owners_of(Ipv4Address address) const {
  const auto owners = owners_.find(address);
  return owners == owners_.end() ? std::vector<std::string>() : owners->second;
}

std::map<Ipv4Address, std::string> AddressBook::names() const {
  std::map<Ipv4Address, std::string> names;
  for (const auto& [address, owners] : owners_) names.emplace(address, owners.front());
  return names;
}

}  // namespace vnet
