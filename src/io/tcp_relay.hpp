#pragma once

#include <cstdint>
#include <string>

#include "system/posix.hpp"

namespace vnet {

/// Starts a process that stays in the present network namespace, and joins each connection of a
/// listening socket to a TCP server. It accepts them until the returned descriptor is closed.
Descriptor start_tcp_relay(const std::string& host, std::uint16_t port);
/// The listener may be in another network namespace.
void give_listener_to_relay(int relay, int listener);

}  // namespace vnet
