#pragma once

#include <map>
#include <string>
#include <vector>

#include "command/command.hpp"
#include "topology/link_choice.hpp"

namespace vnet {

/// What a node's name stands for now: see `AddressBook::addresses_for`.
AddressList address_list(NodeAccess& nodes, const std::string& name);
/// The same, but it throws if there is none.
AddressList addresses_of(NodeAccess& nodes, const std::string& name);

/// A parameter that is a node's name or an IP address.
AddressList addresses_in(const Invocation& call, std::string_view parameter);
/// The same for DEST.
AddressList ip_destination(const Invocation& call);
/// DEST, with a node's name replaced by its mixnet address.
std::string mix_destination(const Invocation& call);
/// The words of TEXT.
Bytes message_text(const Invocation& call);

/// The name of the node that has each IP address now. `AddressBook` also knows an address's other
/// owners.
std::map<Ipv4Address, std::string> names_by_address(NodeAccess& nodes);

/// The link that A, B and --subnet mean.
ChosenLink chosen_link(const Invocation& call);
std::vector<Parameter> with_link_choice(std::vector<Parameter> others);

}  // namespace vnet
