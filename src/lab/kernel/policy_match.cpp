#include "lab/kernel/policy_match.hpp"

namespace vnet {
namespace {

const FibRoute* longest_match(std::span<const FibRoute> routes, std::uint32_t table,
                              Ipv4Address destination) {
  const FibRoute* best = nullptr;
  for (const FibRoute& route : routes) {
    if (route.table != table || !route.prefix.contains(destination)) continue;
    if (best == nullptr || route.prefix.length() > best->prefix.length()) best = &route;
  }
  return best;
}

}  // namespace

bool PolicyMatch::is_usual() const {
  constexpr std::uint32_t main_rule_priority = 32766;
  return !rule || rule->priority == 0 || rule->priority >= main_rule_priority;
}

std::optional<std::string> PolicyMatch::discarder() const {
  if (!rule) return std::nullopt;
  if (!route) return fmt::format("the policy rule `{}`", rule->text);
  if (!route->discards()) return std::nullopt;
  const std::string text = fmt::format("the route `{} {}`", route->type_name(), route->prefix);
  return is_usual() ? text : fmt::format("{}, by the policy rule `{}`", text, rule->text);
}

PolicyMatch match_policy(std::span<const PolicyRule> rules, std::span<const FibRoute> routes,
                         const RouteKey& key, std::string_view device) {
  std::uint32_t skip_until = 0;
  for (const PolicyRule& rule : rules) {
    if (rule.priority < skip_until || !rule.matches(key, device)) continue;
    if (rule.action == PolicyRule::Action::discard) return {.rule = rule};
    if (rule.action == PolicyRule::Action::jump) skip_until = rule.target;
    if (rule.action != PolicyRule::Action::lookup) continue;
    const FibRoute* route = longest_match(routes, rule.target, key.flow.destination);
    if (route == nullptr || route->type == FibRoute::Type::thrown) continue;
    if (route->discards() || route->prefix.length() > rule.suppressed_length) return {rule, *route};
  }
  return {};
}

}  // namespace vnet
