#pragma once

#include <cstdint>
#include <optional>

#include "control/json.hpp"
#include "node/node.hpp"

/// What the page shows of a node, in as few bytes as will do, since it asks many times a second.
/// The types are in src/view/page/src/model.ts.
namespace vnet::report {

inline constexpr std::size_t most_routes_shown = 2000;
inline constexpr std::size_t most_neighbors_shown = 64;

/// The routes are left out if their version is the one that the asker knows.
Json glance(Node& node, std::optional<std::uint64_t> known_version, TimePoint now);
/// The same from the reports of a node that runs the kernel's stack.
Json glance_from(const Json& routes, const Json& neighbors, const Json& interfaces);

}  // namespace vnet::report
