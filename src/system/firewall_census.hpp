#pragma once

#include <cstddef>
#include <map>
#include <string>

#include "system/netlink_subscription.hpp"

namespace vnet {

/// By table, as in "nftables table ip filter", how many rules it has. A policy of drop counts as
/// one.
using FirewallCensus = std::map<std::string, std::size_t>;

/// Of the current namespace's nftables, which `iptables` writes too, and of iptables-legacy. It
/// leaves out tables that are empty, that are for IPv6 alone, or that are vnet's own.
FirewallCensus take_firewall_census();

/// Becomes readable when nftables change. iptables-legacy announces nothing.
NetlinkSubscription watch_firewall();

}  // namespace vnet
