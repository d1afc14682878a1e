#pragma once

#include <vector>

#include "control/packet_messages.hpp"
#include "control/table_messages.hpp"
#include "node/node.hpp"

/// Fills replies from a node's state, which stays as it is.
namespace vnet::report {

/// The route's interface or, if it discards packets, its type.
std::string_view egress_name(const Node& node, const Route& route);
/// One page, from the prefix `first` on.
RoutesReply routes(const Node& node, const Prefix& first, TimePoint now);
LookupReply lookup(const Node& node, Ipv4Address destination, TimePoint now);
ProgressReply progress(Node& node);
NeighborsReply neighbors(const Node& node, TimePoint now);
BfdReply bfd_sessions(const Node& node, TimePoint now);
InterfaceRow interface_row(const Interface& interface);
InterfacesReply interfaces(const Node& node);
CountersReply counters(const Node& node);
ReceivedReply test_inbox(const Inbox<TestDatagram>& inbox, TimePoint now);
Probe probe(const ProbeOutcome& outcome);

/// True if the interface is down, and would lead to the destination if it were up.
bool would_lead_to(const InterfaceState& interface, const std::vector<StaticRoute>& routes,
                   Ipv4Address destination);
/// To the millisecond.
double seconds(Duration duration);

}  // namespace vnet::report
