#include "lab/kernel/firewall.hpp"

#include <algorithm>
#include <array>
#include <fstream>

#include <fcntl.h>

#include "base/text.hpp"
#include "system/files.hpp"
#include "system/process.hpp"

namespace vnet {
namespace {

constexpr std::array<std::string_view, 5> iptables_base_chains{"PREROUTING", "INPUT", "FORWARD",
                                                               "OUTPUT", "POSTROUTING"};

std::vector<std::string> legacy_listing_command() { return {"iptables-legacy-save", "--counters"}; }

bool is_iptables_base_chain(std::string_view chain) {
  return std::ranges::count(iptables_base_chains, chain) > 0;
}

/// It names the rule only if there is just one candidate.
FirewallRule legacy_rule_among(const std::vector<IptablesLine>& candidates) {
  FirewallRule rule{.tool = "iptables-legacy"};
  if (candidates.size() != 1) return rule;
  return {rule.tool, candidates.front().table, candidates.front().chain, candidates.front().text};
}

}  // namespace

Firewall::Firewall() : nft_rules_(read_nft_rules()) {
  std::string table;
  if (!(std::ifstream("/proc/self/net/ip_tables_names") >> table)) return;
  legacy_before_ = parse_iptables_save(output_of(legacy_listing_command()));
  outputs_.clear();
}

bool Firewall::has_random_rules() const {
  return std::ranges::any_of(nft_rules_, &NftRule::is_random) ||
         std::ranges::any_of(legacy_before_, [](const IptablesLine& line) {
           return line.text.find("-m statistic") != std::string::npos;
         });
}

FirewallRule Firewall::describe(const NftRuleId& rule) {
  const std::string family(nft_family_name(rule.family));
  if (family == "ip" && is_iptables_base_chain(rule.base_chain)) {
    if (auto text = iptables_text(rule)) return {"iptables", rule.table, rule.chain, text};
  }
  FirewallRule named{"nftables", family + ' ' + rule.table, rule.chain, "policy drop"};
  if (rule.handle == 0) return named;
  // The whole set, since nft would read a table's name as part of a command.
  const std::string& listing = output_of({"nft", "--handle", "--stateless", "list", "ruleset"});
  const std::size_t table = listing.find(fmt::format("table {} {{", named.table));
  named.text =
      nft_rule_text(std::string_view(listing).substr(std::min(table, listing.size())), rule.handle);
  return named;
}

/// iptables shows no handles, but lists a chain in the kernel's order.
std::optional<std::string> Firewall::iptables_text(const NftRuleId& rule) {
  std::vector<std::uint64_t> handles{0};  // the policy comes first
  if (!is_iptables_base_chain(rule.chain)) handles.clear();
  for (const NftRule& other : nft_rules_) {
    if (other.id.family == rule.family && other.id.table == rule.table &&
        other.id.chain == rule.chain)
      handles.push_back(other.id.handle);
  }
  std::vector<IptablesLine> lines =
      parse_iptables_save(output_of({"iptables-nft-save", "--counters"}));
  std::erase_if(lines, [&](const IptablesLine& line) {
    return line.table != rule.table || line.chain != rule.chain;
  });
  const auto found = std::ranges::find(handles, rule.handle);
  if (found == handles.end() || lines.size() != handles.size()) return std::nullopt;
  return lines[static_cast<std::size_t>(found - handles.begin())].text;
}

std::optional<FirewallRule> Firewall::translator(std::span<const NftRuleId> accepting,
                                                 const Flow& before, const Flow& after) {
  using Targets = std::array<std::string_view, 3>;
  const Targets targets = before.from() == after.from() ? Targets{"DNAT", "REDIRECT", "NETMAP"}
                                                        : Targets{"SNAT", "MASQUERADE", "NETMAP"};
  for (const NftRuleId& id : accepting) {
    FirewallRule rule = describe(id);
    const std::string text = lowercase(rule.text.value_or(""));
    const std::vector<std::string_view> words = split_words(text);
    for (const std::string_view target : targets) {
      if (std::ranges::count(words, lowercase(target)) > 0) return rule;
    }
  }
  std::vector<IptablesLine> candidates = legacy_matches(targets);
  if (candidates.empty()) return std::nullopt;
  // A load balancer has one for each server, and other probes have moved those counters.
  const Endpoint result = before.from() == after.from() ? after.to() : after.from();
  if (candidates.size() == 1) return legacy_rule_among(candidates);
  std::erase_if(candidates, [&](const IptablesLine& line) {
    return !line.text.ends_with(' ' + result.to_string()) &&
           !line.text.ends_with(' ' + result.address.to_string());
  });
  return legacy_rule_among(candidates);
}

std::optional<FirewallRule> Firewall::legacy_dropper(std::string_view hook) {
  constexpr std::array<std::string_view, 2> targets{"DROP", "REJECT"};
  std::vector<IptablesLine> candidates = legacy_matches(targets);
  std::erase_if(candidates, [&](const IptablesLine& line) {
    return is_iptables_base_chain(line.chain) && lowercase(line.chain) != hook;
  });
  if (candidates.empty()) return std::nullopt;
  return legacy_rule_among(candidates);
}

std::vector<IptablesLine> Firewall::legacy_matches(std::span<const std::string_view> targets) {
  if (legacy_before_.empty()) return {};
  const std::vector<IptablesLine> now = parse_iptables_save(output_of(legacy_listing_command()));
  std::vector<IptablesLine> matches;
  for (std::size_t index = 0; index < std::min(now.size(), legacy_before_.size()); ++index) {
    const IptablesLine& before = legacy_before_[index];
    if (now[index].text == before.text && now[index].packets > before.packets &&
        std::ranges::count(targets, before.target) > 0)
      matches.push_back(before);
  }
  return matches;
}

const std::string& Firewall::output_of(const std::vector<std::string>& command) {
  const auto [entry, is_new] = outputs_.try_emplace(command);
  const auto program = is_new ? find_program(command.front()) : std::nullopt;
  if (!program) return entry->second;
  Pipe output;
  const pid_t child = in_child([&] {
    dup2(output.write_end.get(), STDOUT_FILENO);
    dup2(open_file("/dev/null", O_WRONLY).get(), STDERR_FILENO);
    std::vector<std::string> words = command;
    words.front() = *program;
    execute(words);
  });
  output.write_end = {};
  entry->second = read_rest(output.read_end.get());
  wait_for_child(child);
  return entry->second;
}

}  // namespace vnet
