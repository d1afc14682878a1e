#pragma once

#include <string>

namespace vnet {

/// The work of a process that impairs what a device of the kernel's stack sends, with the queue of
/// a vnet node's port.
///
/// Each order on the socket is the text of a `PortImpairment`, and is answered with a newline. The
/// order for no impairment is the last: the function returns when the frames under way have left.
/// It returns at once when the socket is closed before that. Drops go to standard error.
void run_impairment_relay(const std::string& device, int orders);

}  // namespace vnet
