#pragma once

#include <optional>
#include <vector>

#include "control/request.hpp"
#include "lab/wiring.hpp"
#include "topology/node_addresses.hpp"

namespace vnet {

/// For the supervisor: the addresses that the nodes on this machine have now, read from their
/// namespaces. A stopped node has its addresses too. For other nodes it gives those of the file.
LabAddresses read_local_addresses(const Topology& topology, const Wiring& wiring);
/// The same for one node on this machine, given its links and the addresses of the file.
NodeAddresses read_node_addresses(const Topology& topology, const Wiring& wiring, std::size_t index,
                                  const std::vector<std::size_t>& links, NodeAddresses planned);

struct AddressesReply {
  LabAddresses nodes;

  void fields(auto& field) { field("nodes", nodes); }
};

/// The supervisor of an earlier release refuses it.
struct AddressesRequest {
  static constexpr std::string_view action = "addresses";
  using Reply = AddressesReply;
};

}  // namespace vnet
