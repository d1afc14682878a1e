#pragma once

#include <optional>
#include <span>
#include <string>

#include "system/kernel_fib.hpp"

namespace vnet {

/// The policy rule and the route that decide for a packet. The kernel says what it decides, but
/// names neither the rule nor a route that discards.
struct PolicyMatch {
  std::optional<PolicyRule> rule;
  std::optional<FibRoute> route;

  /// The rule is one of the three that every namespace starts with.
  bool is_usual() const;
  /// In words, what discards the packet, if anything does.
  std::optional<std::string> discarder() const;
};

/// `routes` are in order of prefix, and then of priority. `device` is the key's, or "lo".
PolicyMatch match_policy(std::span<const PolicyRule> rules, std::span<const FibRoute> routes,
                         const RouteKey& key, std::string_view device);

}  // namespace vnet
