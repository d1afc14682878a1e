#pragma once

#include <cstdint>
#include <optional>
#include <set>
#include <string_view>
#include <vector>

#include <linux/rtnetlink.h>

#include "system/netlink.hpp"
#include "system/netlink_subscription.hpp"

namespace vnet {

/// An IPv4 route of any of the kernel's tables. The constants are those of rtnetlink(7).
struct TableRoute {
  struct NextHop {
    int device = 0;  ///< 0 leaves the choice to the kernel.
    std::optional<Ipv4Address> gateway;
    std::size_t weight = 1;
    bool is_onlink = false;

    auto operator<=>(const NextHop&) const = default;
  };

  Prefix prefix;
  std::uint32_t table = RT_TABLE_MAIN;
  std::uint8_t type = RTN_UNICAST;
  std::uint8_t protocol = RTPROT_BOOT;
  std::uint8_t scope = RT_SCOPE_UNIVERSE;
  std::uint32_t priority = 0;  ///< The lowest wins.
  std::optional<Ipv4Address> source;
  std::vector<NextHop> next_hops;
  std::uint32_t next_hop_object = 0;  ///< From `ip nexthop`.
  /// What makes it mean something else than these members say, in the words of `ip route`.
  std::string_view exotic_part;
  bool has_metrics = false;  ///< Such as `mtu` or `initcwnd`.

  /// Not from the kernel itself, nor from a routing daemon.
  bool is_by_hand() const {
    return protocol == RTPROT_BOOT || protocol == RTPROT_STATIC || protocol == RTPROT_DHCP;
  }
  auto operator<=>(const TableRoute&) const = default;
};

/// A policy rule, as far as its place and its table go.
struct TableRule {
  std::uint32_t priority = 0;
  std::uint32_t table = 0;
  bool is_builtin = false;

  auto operator<=>(const TableRule&) const = default;
};

/// Reads and changes the IPv4 routes and rules of the namespace where it was made.
class RoutingTables {
 public:
  /// Those for one prefix come in the order in which the kernel tries them.
  std::vector<TableRoute> routes();
  std::vector<TableRule> rules();

  /// Fails if the table has a route with that prefix and priority.
  void add(const TableRoute& route);
  /// Adds it, or puts it in the place of that route.
  void replace(const TableRoute& route);
  /// It is no error if the route has gone already.
  void remove(const TableRoute& route);
  /// For all packets. It comes after the other rules of its priority.
  void add(const TableRule& rule);
  void remove(const TableRule& rule);

  Netlink& netlink() { return netlink_; }

 private:
  Netlink netlink_;
};

/// Hears of changes to the namespace's IPv4 routes and rules.
class RoutingMonitor {
 public:
  struct Changes {
    /// Linux deletes the routes through a device that is switched off, and does not say so.
    std::set<int> switched_off;
    /// At the request of anybody but `own`.
    std::vector<TableRoute> deleted;
  };

  explicit RoutingMonitor(RoutingTables& own);

  int descriptor() const { return notices_.descriptor(); }
  /// All since the last call, but for what a flood of them has pushed out.
  Changes read();

 private:
  NetlinkSubscription notices_;
  std::uint32_t own_port_;
};

}  // namespace vnet
