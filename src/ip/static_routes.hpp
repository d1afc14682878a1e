#pragma once

#include <optional>
#include <string>
#include <vector>

#include "ip/route.hpp"

namespace vnet {

/// A static route in all the forms that `ip route add` gives it.
struct ConfiguredRoute {
  struct Path {
    std::optional<Ipv4Address> gateway;  ///< Empty if the network is on the link.
    /// If it is empty, the gateway must be on one of the node's subnets, which decides.
    std::string interface;
    std::size_t weight = 1;

    bool operator==(const Path&) const = default;
  };

  Prefix prefix;
  std::vector<Path> paths;  ///< Flows are spread over them by weight.
  RouteType type = RouteType::unicast;

  static ConfiguredRoute of(const StaticRoute& route) { return {route.prefix, {{route.gateway}}}; }
  bool has_gateway(Ipv4Address gateway) const;
  bool operator==(const ConfiguredRoute&) const = default;
};

/// A node's static routes, and which of them are in force.
///
/// A path counts while its interface is up. Of several routes for one prefix the first is used,
/// until its gateway stops answering ARP: a dead gateway becomes the last choice among gateways
/// (RFC 1122 sections 3.3.1.4 and 3.3.1.5).
class StaticRoutes {
 public:
  void set(std::vector<ConfiguredRoute> routes);
  const std::vector<ConfiguredRoute>& all() const { return routes_; }
  /// At most one for each prefix.
  std::vector<Route> in_force(const std::vector<Interface>& interfaces, TimePoint now) const;

  /// True if that may change which are in force.
  bool handle_dead_neighbor(Ipv4Address neighbor);
  /// Its gateways get another chance.
  void handle_interface_changed(const Interface& interface);

 private:
  bool is_gateway(Ipv4Address address) const;
  /// 0 if it has not failed, and higher the more recently it has.
  std::size_t failure_rank(const Route& route) const;

  std::vector<ConfiguredRoute> routes_;
  std::vector<Ipv4Address> failed_gateways_;  ///< The latest last.
};

}  // namespace vnet
