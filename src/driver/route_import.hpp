#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "ip/static_routes.hpp"
#include "system/routing_tables.hpp"

namespace vnet {

/// What the kernel's routes mean to a vnet node.
struct RouteImport {
  static constexpr std::size_t max_routes = 100'000;

  /// `routes` are those of all tables.
  RouteImport(const std::vector<TableRoute>& routes, const std::vector<Device>& devices,
              const std::vector<Interface>& interfaces);

  /// They become its static routes.
  std::vector<TableRoute> honoured;
  /// They lead through devices that the node does not use, and so are for the kernel's packets.
  std::set<Prefix> left_to_kernel;
  /// About those that have no effect, or only a part of it.
  std::set<std::string> complaints;

 private:
  void take(const TableRoute& route, const ConfiguredRoute& configured,
            const std::vector<Interface>& interfaces);

  /// The subnets of the interfaces that are up, until the kernel's own route to each has been seen.
  std::map<Prefix, std::string> subnets_;
};

}  // namespace vnet
