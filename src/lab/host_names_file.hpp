#pragma once

#include <string>

#include "topology/node_addresses.hpp"

namespace vnet {

/// /etc/hosts for a lab's nodes: NODE for a node's first address, and DEVICE.NODE for each.
std::string hosts_file_of(const Topology& topology, const LabAddresses& addresses);

}  // namespace vnet
