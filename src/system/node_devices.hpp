#pragma once

/// The names by which a vnet node's devices are known in its namespace.
namespace vnet {

/// Through it the namespace's programs use the node. It has a copy of each of the node's addresses.
inline constexpr const char* host_tun_device = "vnet0";
inline constexpr const char* loopback_device = "lo";
/// The alias of `lo` once a lab's node has put its addresses and routes into the kernel. From then
/// on the kernel has them, with all that users change, also while the node is stopped.
inline constexpr const char* configured_mark = "configured by vnet";

}  // namespace vnet
