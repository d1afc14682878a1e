#pragma once

#include <array>
#include <cstddef>
#include <optional>

#include "base/chunked_map.hpp"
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
  using Values = ChunkedMap<Prefix, Value>;

  /// Gives the value to the prefix's addresses that no longer prefix has. `inner` is the first
  /// entry after the prefix.
  void fill_uncovered(const Prefix& prefix, Value value, Values::iterator inner);

  Values values_;
  std::array<std::uint32_t, 33> count_by_length_{};
  AddressTrie addresses_;
};

}  // namespace vnet
