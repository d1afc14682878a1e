#pragma once

#include <string>

#include "system/netlink_subscription.hpp"

namespace vnet {

/// True if the device has a qdisc, or its namespace an nftables egress chain. They meet a frame
/// before the kernel segments it. Throws `Error`.
bool has_egress_hooks(const std::string& device);

/// Becomes readable when a qdisc or a device changes, as when an offload is switched.
NetlinkSubscription watch_qdiscs();

}  // namespace vnet
