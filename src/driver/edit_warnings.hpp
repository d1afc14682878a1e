#pragma once

#include <cstdint>
#include <deque>
#include <set>
#include <string>
#include <vector>

#include "base/journal.hpp"
#include "system/firewall_census.hpp"

namespace vnet {

/// Says what the node's kernel has accepted and the node cannot honour. Each warning goes to the
/// log, and is kept for `vnet exec` to show.
class EditWarnings {
 public:
  explicit EditWarnings(Journal& journal) : journal_(journal) {}

  void warn(std::string text);
  /// All that is amiss now. It warns of what was not so at the last call.
  void set_complaints(std::set<std::string> complaints);
  /// Warns of each table that has gained rules.
  void set_firewall(FirewallCensus census);

  std::uint64_t count() const { return count_; }
  std::vector<std::string> after(std::uint64_t known_count) const;
  std::vector<std::string> firewall_tables() const;

 private:
  Journal& journal_;
  std::deque<std::string> latest_;
  std::uint64_t count_ = 0;
  std::set<std::string> complaints_;
  FirewallCensus firewall_;
};

}  // namespace vnet
