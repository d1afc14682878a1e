#pragma once

#include <memory>
#include <optional>
#include <set>
#include <vector>

#include "node/config.hpp"
#include "ports/port.hpp"
#include "system/net_namespace.hpp"
#include "system/netlink.hpp"

namespace vnet {

/// The device through which the namespace's programs reach a node. It has the node's addresses and
/// all the kernel's routes, and it vanishes with the node's process.
///
/// It is a TUN device or, where /dev/net/tun is closed, a veth pair whose other end is in a
/// namespace that only this process holds.
class HostTun {
 public:
  static constexpr const char* name = "vnet0";

  HostTun();

  std::size_t mtu() const { return mtu_; }
  /// Comes before the first use of the port, and may replace it.
  void set_mtu(std::size_t mtu);
  void follow(const std::vector<Interface>& interfaces, const NodeConfig& config);
  Port& port() { return *port_; }

 private:
  void create_veth();

  Netlink netlink_;
  std::optional<NetNamespace> far_side_;
  std::unique_ptr<Port> port_;
  int index_ = 0;
  std::size_t mtu_ = 0;
  std::set<Ipv4Address> addresses_;
  std::set<KernelRoute> routes_;
};

}  // namespace vnet
