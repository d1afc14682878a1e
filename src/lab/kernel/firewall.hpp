#pragma once

#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "control/flow_trace_messages.hpp"
#include "formats/tool_listings.hpp"
#include "system/nft_trace.hpp"

namespace vnet {

/// Names the rules of a node in the words of the tool that made them. It runs those tools, so every
/// call must be made in the node's namespace.
class Firewall {
 public:
  /// Before the probes go out, since iptables-legacy has no trace, and only its counters can tell.
  Firewall();

  bool has_rules() const { return !nft_rules_.empty() || !legacy_before_.empty(); }
  bool has_random_rules() const;

  FirewallRule describe(const NftRuleId& rule);
  /// Which of the rules that accepted a packet in one hook has translated it.
  std::optional<FirewallRule> translator(std::span<const NftRuleId> accepting, const Flow& before,
                                         const Flow& after);
  /// For a packet that vanished in a hook. Empty if iptables-legacy has dropped nothing there.
  std::optional<FirewallRule> legacy_dropper(std::string_view hook);

 private:
  std::optional<std::string> iptables_text(const NftRuleId& rule);
  /// The rules of iptables-legacy that have one of the targets, and have matched something since.
  std::vector<IptablesLine> legacy_matches(std::span<const std::string_view> targets);
  /// Empty if the program is missing.
  const std::string& output_of(const std::vector<std::string>& command);

  std::vector<NftRule> nft_rules_;
  std::vector<IptablesLine> legacy_before_;
  std::map<std::vector<std::string>, std::string> outputs_;
};

}  // namespace vnet
