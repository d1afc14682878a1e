#pragma once

#include <memory>
#include <optional>
#include <set>
#include <vector>

#include "driver/edit_warnings.hpp"
#include "node/node.hpp"
#include "ports/port.hpp"
#include "system/net_namespace.hpp"
#include "system/node_devices.hpp"
#include "system/routing_tables.hpp"

namespace vnet {

/// The device through which the namespace's programs reach a node. It has a copy of the node's
/// addresses, and it vanishes with the node's process.
///
/// It is a TUN device or, where /dev/net/tun is closed, a veth pair whose other end is in a
/// namespace that only this process holds.
///
/// A routing table of its own leads every packet to it, by a rule that comes before any of a
/// user's. The main table is then free to hold the node's routes as the user writes them.
class HostTun {
 public:
  static constexpr const char* name = host_tun_device;
  static constexpr std::uint32_t table = 0x766e;  // "vn"

  /// In a lab the rule outlasts the node, and then keeps the kernel from sending anything.
  HostTun(RoutingTables& tables, bool is_in_lab, bool offload);
  ~HostTun();
  HostTun(const HostTun&) = delete;
  HostTun& operator=(const HostTun&) = delete;

  /// False if a program has removed the device.
  bool exists() const;
  /// It replaces the port, and `set_mtu` must follow.
  void create_device();
  std::size_t mtu() const { return mtu_; }
  /// Comes before the first use of the port, and may replace it.
  void set_mtu(std::size_t mtu);
  /// The veth pair never does.
  bool takes_gso() const { return offload_ && !far_side_; }
  Port& port() { return *port_; }

  /// Works out its addresses and its table. True if they have changed.
  bool plan(const Node& node, const std::vector<TableRoute>& static_routes,
            const std::set<Prefix>& left_to_kernel);
  /// Makes the kernel agree with the plan. `routes` are all that it has now.
  void apply(const std::vector<TableRoute>& routes, EditWarnings& warnings);

 private:
  void create_veth();
  void apply_routes(const std::vector<TableRoute>& present);

  RoutingTables& tables_;
  Netlink& netlink_;
  bool is_in_lab_;
  bool offload_;
  std::optional<NetNamespace> far_side_;
  std::unique_ptr<Port> port_;
  int index_ = 0;
  std::size_t mtu_ = 0;
  std::set<InterfaceAddress> addresses_;
  std::set<InterfaceAddress> applied_addresses_;
  std::set<TableRoute> routes_;
};

}  // namespace vnet
