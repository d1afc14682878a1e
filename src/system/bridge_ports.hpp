#pragma once

#include <string>
#include <vector>

namespace vnet {

struct KernelBridgePort {
  std::string bridge;
  std::string device;
  std::string state;  ///< The spanning tree's, as `bridge link` names it.
};

/// Those of the current namespace.
std::vector<KernelBridgePort> read_bridge_ports();

}  // namespace vnet
