#pragma once

#include <vector>

#include "driver/driver.hpp"

namespace vnet {

/// At the first start of a lab's node, gives the kernel the node's addresses and static routes.
/// `ip` then shows and changes them as on any Linux machine, the node follows, and the changes
/// outlast the node's process.
///
/// It takes the addresses out of `devices` and the routes out of `routes`, and returns the routes.
/// One that the kernel would refuse stays: its gateway is on no subnet, or it leads to one.
std::vector<StaticRoute> hand_over_to_kernel(DeviceChoice& devices,
                                             std::vector<StaticRoute>& routes);

}  // namespace vnet
