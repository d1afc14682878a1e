#include "driver/edit_warnings.hpp"

#include <algorithm>

#include "base/text.hpp"

namespace vnet {

void EditWarnings::warn(std::string text) {
  constexpr std::size_t max_kept = 32;
  journal_.note(Severity::warning, "{}", text);
  if (latest_.size() == max_kept) latest_.pop_front();
  latest_.push_back(std::move(text));
  ++count_;
}

void EditWarnings::set_complaints(std::set<std::string> complaints) {
  constexpr std::size_t max_at_once = 8;
  std::size_t fresh = 0;
  for (const std::string& complaint : complaints) {
    if (!complaints_.contains(complaint) && ++fresh <= max_at_once) warn(complaint);
  }
  if (fresh > max_at_once) warn(fmt::format("and {} more like these", fresh - max_at_once));
  complaints_ = std::move(complaints);
}

void EditWarnings::set_firewall(FirewallCensus census) {
  std::vector<std::string> grown;
  for (const auto& [table, rules] : census) {
    if (rules > firewall_[table]) grown.push_back(table);
  }
  firewall_ = std::move(census);
  if (grown.empty()) return;
  warn(fmt::format(
      "vnet's stack does not obey the rules in {}: it forwards and answers ping as before, and "
      "only "
      "the node's own programs meet them, on vnet0; for a firewall or NAT, use a node of kind bird "
      "or frr",
      join(grown, " and ")));
}

std::vector<std::string> EditWarnings::after(std::uint64_t known_count) const {
  const std::uint64_t unknown = count_ - std::min(known_count, count_);
  const auto kept = static_cast<std::ptrdiff_t>(std::min<std::uint64_t>(unknown, latest_.size()));
  return {latest_.end() - kept, latest_.end()};
}

std::vector<std::string> EditWarnings::firewall_tables() const {
  std::vector<std::string> tables;
  for (const auto& [table, rules] : firewall_) tables.push_back(table);
  return tables;
}

}  // namespace vnet
