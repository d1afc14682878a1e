#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>

#include "ports/port.hpp"

namespace vnet {

class Umem;

/// An AF_XDP socket on a device's first queue. It gets the IPv4 frames that fit its buffers, but
/// for those of the routing protocols. All others go on to the kernel's taps, where another port
/// takes them.
class XdpPort : public Port {
 public:
  /// A longer frame is not for this port, either way.
  static constexpr std::size_t longest_frame = 1792;

  /// Frames above the MTU go to the taps, since only there is their segment size known. So may all
  /// of TCP and of tunnels, for short segments to keep their order with GSO frames.
  virtual void select_frames(std::size_t mtu, bool takes_tcp) = 0;
};

/// Opens ports that share one UMEM, so that a forwarded frame is not copied in this process.
class XdpPorts {
 public:
  /// Throws an `Error` if this process may not use XDP. Ports are opened later, once a device has a
  /// carrier, and by then the node is taken to have started.
  XdpPorts();

  /// `device_count` sizes the UMEM. Throws an `Error` that says why AF_XDP cannot start.
  std::unique_ptr<XdpPort> open(const std::string& device, std::size_t device_count,
                                std::uint16_t routing_port, std::uint16_t bfd_port);

 private:
  std::weak_ptr<Umem> umem_;
};

}  // namespace vnet
