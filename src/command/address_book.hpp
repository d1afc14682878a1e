#pragma once

#include <map>
#include <string>
#include <vector>

#include "control/node_access.hpp"
#include "topology/node_addresses.hpp"

namespace vnet {

/// Which node has which IP address, at one moment. Outside a lab, only running nodes are known.
class AddressBook {
 public:
  explicit AddressBook(NodeAccess& nodes);

  /// In the lab's order.
  const NamedValues<NodeAddresses>& nodes() const { return nodes_; }
  /// What the node's name stands for. Addresses on links that are up come first. One that another
  /// node has too might lead there, and so counts only if this node has no other.
  AddressList addresses_for(const NodeAddresses& node) const;
  /// Those on which it is up come first.
  std::vector<std::string> owners_of(Ipv4Address address) const;
  /// The first owner of each address.
  std::map<Ipv4Address, std::string> names() const;

 private:
  NamedValues<NodeAddresses> nodes_;
  std::map<Ipv4Address, std::vector<std::string>> owners_;
};

/// Those on links that are up come first.
AddressList in_order_of_use(NodeAddresses addresses);

}  // namespace vnet
