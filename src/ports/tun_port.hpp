#pragma once

#include <memory>
#include <string>

#include "ports/port.hpp"

namespace vnet {

/// Creates a TUN device that lasts as long as the port. Its packets pass as Ethernet frames with a
/// blank header, so that they can be forwarded in place. Null if /dev/net/tun cannot be opened.
/// With `offload`, TCP crosses it unsegmented both ways.
std::unique_ptr<Port> open_tun_port(const std::string& device, bool offload);

}  // namespace vnet
