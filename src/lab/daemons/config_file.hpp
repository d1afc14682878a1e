#pragma once

#include <string>

#include "lab/rootfs/node_root.hpp"

namespace vnet {

struct DaemonConfig {
  std::string text;
  /// From the lab file, and neither the user's own file nor changed on the node since.
  bool is_generated = false;
};

/// Reads the configuration in the /etc of a node with a routing daemon. At the node's first start,
/// it puts one there.
DaemonConfig install_daemon_config(const NodeRoot& root, const Topology& topology,
                                   std::size_t node);

}  // namespace vnet
