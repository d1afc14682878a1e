#pragma once

#include <string>
#include <vector>

#include "base/text_file.hpp"
#include "topology/topology.hpp"

namespace vnet {

/// A network of the virtual-IP course, with the ports and addresses that net2lnx gives it.
struct NetFile {
  struct Place {
    std::string host;
    std::uint16_t port = 0;
  };

  Topology topology;
  std::vector<Place> places;  ///< By node.

  /// The node's .lnx file.
  std::string lnx_of(std::size_t node) const;
};

/// Throws an `Error` with file, line and cause.
NetFile read_net_file(const TextFile& file);

/// The same nodes and addresses on veth pairs. Throws if a name does not suit a lab.
Topology lab_of(NetFile net, const TextFile& file);

}  // namespace vnet
