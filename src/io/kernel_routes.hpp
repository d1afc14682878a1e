#pragma once

#include <optional>
#include <vector>

#include "control/route_edits.hpp"
#include "system/routing_tables.hpp"

/// The kernel's routes as static routes, and `vnet route` carried out on them. It serves the nodes
/// that run the kernel's stack, and a lab's vnet nodes, whose static routes the kernel holds.
namespace vnet {

/// Empty if it is of a type that a static route cannot have, such as `local` or `throw`.
std::optional<ConfiguredRoute> as_configured(const TableRoute& route,
                                             const std::vector<Device>& devices);

// Both work on the main table of the current namespace, and throw `Error`.
EditedRoute add_kernel_route(const RouteEdit& edit);
/// `is_learned` is for a node that has a route to the prefix of which the kernel may not know.
EditedRoute delete_kernel_route(const RouteEdit& edit, bool is_learned = false);

}  // namespace vnet
