#pragma once

#include <vector>

#include "node/node.hpp"
#include "system/routing_tables.hpp"

/// The routes that a node has learned are copied to the kernel's main table, for `ip route` to
/// show. No packet goes by the copies.
namespace vnet {

/// The protocol number of the routes that vnet writes, but for those from RIP, which has its own.
inline constexpr std::uint8_t vnet_route_protocol = 118;

bool is_exported(const TableRoute& route);

/// The first 10,000 of the learned routes that are in use.
std::vector<TableRoute> routes_to_export(const Node& node, const std::vector<Device>& devices);

/// Makes `wanted` the only exported routes. `present` is all that the kernel has.
void export_routes(RoutingTables& tables, const std::vector<TableRoute>& wanted,
                   const std::vector<TableRoute>& present);

}  // namespace vnet
