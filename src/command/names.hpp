#pragma once

#include <map>
#include <string>
#include <vector>

#include "command/command.hpp"
#include "topology/link_choice.hpp"

namespace vnet {

/// A node's addresses. Those on links that are up come first.
AddressList address_list(NodeAccess& nodes, const std::string& name);
/// The same, but it throws if there is none.
AddressList addresses_of(NodeAccess& nodes, const std::string& name);

/// DEST, which is a node's name or an IP address.
AddressList ip_destination(const Invocation& call);
/// DEST, with a node's name replaced by its mixnet address.
std::string mix_destination(const Invocation& call);
/// The words of TEXT.
Bytes message_text(const Invocation& call);

/// The name of the node that has each IP address. Outside a lab, only running nodes are known.
std::map<Ipv4Address, std::string> names_by_address(NodeAccess& nodes);

/// The link that A, B and --subnet mean.
ChosenLink chosen_link(const Invocation& call);
std::vector<Parameter> with_link_choice(std::vector<Parameter> others);

}  // namespace vnet
