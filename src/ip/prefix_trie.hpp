#pragma once

#include <array>
#include <cstddef>
#include <map>
#include <optional>

#include "ip/address_trie.hpp"

namespace vnet {

/// Longest-prefix match. The prefixes are kept in order, and a change rewrites the addresses that
/// its prefix covers in an `AddressTrie`, which answers the lookups.
class PrefixTrie {
 public:
  /// Not 0, which is the answer where nothing matches.
  using Value = AddressTrie::Value;

  /// Each returns the value that the prefix had, or 0.
  Value insert(const Prefix& prefix, Value value);
  Value remove(const Prefix& prefix);

  const AddressTrie& addresses() const { return addresses_; }
  /// Slower than a lookup, which does not tell where its value came from.
  std::optional<Prefix> longest_match(Ipv4Address address, int at_most = 32) const;

 private:
  /// Gives the value to the prefix's addresses that no longer prefix has.
  void fill_uncovered(const Prefix& prefix, Value value);

  std::map<Prefix, Value> values_;
  std::array<std::uint32_t, 33> count_by_length_{};
  AddressTrie addresses_;
};

}  // namespace vnet
