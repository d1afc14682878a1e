#pragma once

#include <string>

/// The work that a device of the current namespace takes off the kernel, as `ethtool -k` lists it.
namespace vnet {

/// Turns off GSO, TSO, GRO and checksum offload, so that a user-space peer gets finished frames.
/// Throws `Error`.
void disable_offloads(const std::string& device);

/// Leaves on only what a packet socket can describe: Internet checksums, and the segmentation of
/// TCP that is in no tunnel. The kernel then does the rest itself. Throws `Error`.
void keep_only_tcp_offloads(const std::string& device);

/// True if the kernel segments a TCP GSO frame and finishes its checksums before the device gets
/// it.
bool lacks_tcp_offloads(const std::string& device);

}  // namespace vnet
