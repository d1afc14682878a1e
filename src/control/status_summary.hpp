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

// The parts of a summary.

std::string route_line(const Node& node, const Route& route);
std::string route_line(const RouteRow& row);
std::string route_lines(const Node& node);
std::vector<NeighborSummary> neighbor_summaries(const Node& node, TimePoint now);
std::vector<NeighborSummary> neighbor_summaries(const NeighborsReply& reply);
NamedValues<std::uint64_t> drops_so_far(const Journal& journal);
NamedValues<std::uint64_t> frames_sent(const Node& node);
/// Empty for a node without the mixnet.
std::optional<MixSummary> mix_summary(Node& node);

}  // namespace vnet::report
