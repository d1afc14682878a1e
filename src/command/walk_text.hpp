#pragma once

#include <string>

#include "command/command.hpp"
#include "command/walk.hpp"

/// What `why` has found, for people.
namespace vnet {

/// "TCP" or "UDP".
std::string_view protocol_text(std::uint8_t protocol);
/// As in "the iptables rule `-A INPUT -j DROP` (table filter)".
std::string rule_text(const FirewallRule& rule);
/// The nodes, devices and ends of a trip, on one line.
std::string outline_of(const RoundTrip& trip);

void say_why(const Invocation& call, const WhyResult& result);

}  // namespace vnet
