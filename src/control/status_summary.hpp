#pragma once

#include <cstdint>
#include <optional>

#include "control/status_messages.hpp"
#include "control/table_messages.hpp"
#include "node/node.hpp"

namespace vnet::report {

/// The routes are left out if their version is the one that the requester knows.
StatusSummary status_summary(Node& node, std::optional<std::uint64_t> known_version, TimePoint now);
/// The same from the replies of a node that runs the kernel's stack.
StatusSummary status_summary(const RoutesReply& routes, const NeighborsReply& neighbors,
                             const InterfacesReply& interfaces);

}  // namespace vnet::report
