#pragma once

#include <vector>

#include "control/json.hpp"
#include "node/node.hpp"

/// A node's state as JSON. The field names are public: see docs/commands.md.
namespace vnet::report {

/// A page of them from `first`, so that a large table does not hold the node up. "next" starts the
/// next.
Json routes(const Node& node, const Prefix& first, TimePoint now);
/// True if the interface is down, and would lead to the destination if it were up.
bool would_lead_to(const InterfaceState& interface, const std::vector<StaticRoute>& routes,
                   Ipv4Address destination);
/// What the node would do with a packet for the address.
Json lookup(const Node& node, Ipv4Address destination, TimePoint now);
/// How many routes the node has, and a number that changes when they do.
Json progress(Node& node);
Json neighbors(const Node& node, TimePoint now);
Json bfd_sessions(const Node& node, TimePoint now);
Json interface_row(const Interface& interface);
Json interfaces(const Node& node);
Json counters(const Node& node);
Json test_inbox(const Inbox<TestDatagram>& inbox, TimePoint now);
Json probe(const ProbeOutcome& outcome);
/// To the millisecond.
double seconds(Duration duration);
/// Adds "size", "text", which loses bytes that are not UTF-8, and "hex", which is exact.
void add_body(Json& message, ByteView body);
/// Adds "reason" and "explanation" to an object.
void add_reason(Json& object, DropReason reason);

}  // namespace vnet::report
