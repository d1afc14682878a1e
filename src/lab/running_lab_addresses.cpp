#include "control/wire.hpp"
#include "lab/local_addresses.hpp"
#include "lab/remote/remote_messages.hpp"
#include "lab/running_lab.hpp"

namespace vnet {
namespace {

/// A supervisor of an earlier release knows only the file. So the nodes that have links without
/// addresses are asked themselves.
LabAddresses addresses_from_nodes(RunningLab& lab) {
  const Topology& topology = lab.topology();
  const auto [links, running] = lab.overview();
  LabAddresses addresses(topology.nodes.size());
  std::set<std::size_t> addressed_by_hand;
  for (std::size_t link = 0; link < links.size(); ++link) {
    for (const Topology::End& end : topology.links[link].ends) {
      const bool is_up = !links[link].down.contains(end.node);
      if (end.address) addresses[end.node].push_back({*end.address, end.device, is_up});
      if (!end.address && running[end.node] && topology.is_here(topology.nodes[end.node]))
        addressed_by_hand.insert(end.node);
    }
  }
  for (const std::size_t node : addressed_by_hand)
    addresses[node] = reported_addresses(lab, topology.nodes[node].name);
  return addresses;
}

}  // namespace

LabAddresses RunningLab::addresses() {
  LabAddresses all;
  try {
    all = ask_supervisor(AddressesRequest{}).nodes;
  } catch (const Error&) {
    all = addresses_from_nodes(*this);  // which fails too if the lab has ended
  }
  all.resize(topology().nodes.size());
  if (!topology().partition.is_controller) return all;

  const RelayToSupervisorRequest relay{control::encode_request(to_wire(AddressesRequest{}))};
  for (std::size_t machine = 0; machine < topology().machines.size(); ++machine) {
    if (machines_without_addresses_.contains(machine) || silent_machines_.contains(machine))
      continue;
    try {
      ExchangeOf<AddressesRequest> exchange({});
      RemoteMachine(directory_, topology(), machine).transact(loop_, to_wire(relay), exchange);
      LabAddresses theirs = exchange.take_reply().nodes;
      theirs.resize(all.size());
      for (std::size_t node = 0; node < all.size(); ++node) {
        if (topology().nodes[node].machine == machine) all[node] = std::move(theirs[node]);
      }
    } catch (const Error&) {
      machines_without_addresses_.insert(machine);
    }
  }
  return all;
}

}  // namespace vnet
