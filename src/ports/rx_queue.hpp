#pragma once

#include <memory>
#include <string>

#include "ports/port.hpp"

namespace vnet {

/// Another receive queue on a device, for the frames that match a filter in tcpdump's language. A
/// flood in one queue cannot crowd frames out of another. Unlike libpcap it takes frames of any
/// size, and learns what their sender left to the device. It sends nothing.
std::unique_ptr<Port> open_rx_queue(const std::string& device, const std::string& filter);

/// Whether frames with a VLAN tag pass, whatever the filter says.
enum class Tagged : std::uint8_t { refused, passed };

/// Replaces a packet socket's filter, and keeps the frames that are waiting.
void attach_filter(int socket, const std::string& filter, std::size_t snapshot_length,
                   Tagged tagged);

}  // namespace vnet
