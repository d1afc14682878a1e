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
