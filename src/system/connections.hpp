#pragma once

#include "base/flow.hpp"

/// What the kernel keeps about a flow in the current namespace: sockets, and conntrack's entries.
namespace vnet {

/// True if a socket would take a TCP or UDP packet that arrives like this on that device.
bool has_listener(const Flow& flow, int device);
/// Removes the half-open connection that this SYN has left, if there is one.
void abort_half_open(const Flow& flow);

/// Gives conntrack the entry that a UDP datagram would have left if it had been delivered.
/// `delivered` is the flow after any translation.
void track_connection(const Flow& arrived, const Flow& delivered);
/// Removes conntrack's entry, if there is one. An echo is named by its request.
void forget_connection(const Flow& flow);

}  // namespace vnet
