#pragma once

#include <list>
#include <optional>
#include <vector>

#include "formats/lnx_format.hpp"
#include "io/watchers.hpp"
#include "node/node.hpp"
#include "ports/udp_port.hpp"

namespace vnet {

/// Runs a node on the UDP links of a .lnx file, in real time. It needs no privilege.
class UdpDriver {
 public:
  /// Throws an `Error` with the line of a host that is unknown or a port that is taken.
  UdpDriver(EventLoop& loop, Node& node, const LnxFile& lnx, const TextFile& file);

  /// Runs the node's timers that are due and sends what it has to send. Follows every input.
  void poll();
  /// As if the cable were pulled at this end: the peer is not told.
  void set_up(InterfaceId interface, bool up);

 private:
  void receive(UdpPort& port);

  Node& node_;
  std::list<UdpPort> ports_;
  std::vector<UdpPort*> by_interface_;
  std::list<ReadWatcher> watchers_;
  FrameBatch batch_;
  std::vector<std::optional<InterfaceId>> arrivals_;
  DeadlineTimer timer_;
};

}  // namespace vnet
