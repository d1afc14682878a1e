#include "command/names.hpp"

#include <algorithm>
#include <vector>

#include "base/address.hpp"
#include "base/text.hpp"
#include "command/address_book.hpp"
#include "control/mix_messages.hpp"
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

std::optional<ChosenLink> link_if_found(const std::function<ChosenLink()>& choose) {
  try {
    return choose();
  } catch (const Error&) {
    return std::nullopt;
  }
}

}  // namespace

AddressList address_list(NodeAccess& nodes, const std::string& name) {
  Lab* lab = nodes.lab();
  if (lab == nullptr) return in_order_of_use(reported_addresses(nodes, name));
  const std::size_t node = lab->topology().node_named(name);
  // Only a program can give two nodes one address.
  if (!lab->can_be_changed_by_hand()) return in_order_of_use(lab->addresses()[node]);
  const AddressBook book(nodes);
  return book.addresses_for(book.nodes()[node].second);
}

AddressList addresses_of(NodeAccess& nodes, const std::string& name) {
  AddressList addresses = address_list(nodes, name);
  if (addresses.empty()) throw Error("{} has no IPv4 address", name);
  return addresses;
}

AddressList addresses_in(const Invocation& call, std::string_view parameter) {
  const std::string& text = call.arguments().text(parameter);
  if (!is_numeric(call, text)) return addresses_of(call.nodes(), text);
  if (text.empty()) throw Error("{} is empty", parameter);
  return {Arguments::require(parameter, Ipv4Address::parse(text))};
}

AddressList ip_destination(const Invocation& call) { return addresses_in(call, "DEST"); }

std::string mix_destination(const Invocation& call) {
  const std::string& destination = call.arguments().text("DEST");
  return is_numeric(call, destination) ? destination : mix_address_of(call.nodes(), destination);
}

Bytes message_text(const Invocation& call) {
  return to_bytes(bytes_of(join(call.arguments().all("TEXT"), " ")));
}

std::map<Ipv4Address, std::string> names_by_address(NodeAccess& nodes) {
  return AddressBook(nodes).names();
}

ChosenLink chosen_link(const Invocation& call) {
  Lab& lab = call.lab();
  const Arguments& arguments = call.arguments();
  const auto by_file = [&] { return choose_link(lab.topology(), arguments); };
  const auto by_present_subnets = [&] {
    const Topology current = lab.current_topology();
    const ChosenLink chosen = choose_link(current, arguments);
    const auto end = static_cast<std::size_t>(&chosen.end - current.links[chosen.link].ends.data());
    return ChosenLink{chosen.link, lab.topology().links[chosen.link].ends[end]};
  };
  if (!lab.can_be_changed_by_hand()) return by_file();
  // The subnet that a link has now counts first, and then the file's. An error names those of now.
  if (arguments.has("--subnet")) {
    if (const auto chosen = link_if_found(by_present_subnets)) return *chosen;
  }
  if (const auto chosen = link_if_found(by_file)) return *chosen;
  return by_present_subnets();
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
