#include "ip/prefix_trie.hpp"

#include <utility>

namespace vnet {
namespace {

/// From here on a table is worth the megabyte of 18 direct bits.
constexpr std::size_t large_table = 16'384;

Ipv4Address last_of(const Prefix& prefix) {
  return Ipv4Address{prefix.network().bits() | ~prefix.mask().bits()};
}

}  // namespace

PrefixTrie::Value PrefixTrie::insert(const Prefix& prefix, Value value) {
  auto entry = values_.try_emplace(prefix).first;
  const Value before = std::exchange(entry->second, value);
  if (before == 0) ++count_by_length_[static_cast<std::size_t>(prefix.length())];
  if (values_.size() == large_table) addresses_.set_direct_bits(18);
  if (before != value) fill_uncovered(prefix, value, ++entry);
  return before;
}

PrefixTrie::Value PrefixTrie::remove(const Prefix& prefix) {
  const auto entry = values_.find(prefix);
  if (entry == values_.end()) return 0;
  const Value removed = entry->second;
  const auto next = values_.erase(entry);
  --count_by_length_[static_cast<std::size_t>(prefix.length())];
  if (values_.size() == large_table / 4) addresses_.set_direct_bits(6);
  const auto cover = longest_match(prefix.network(), prefix.length() - 1);
  fill_uncovered(prefix, cover ? values_.at(*cover) : 0, next);
  return removed;
}

std::optional<Prefix> PrefixTrie::longest_match(Ipv4Address address, int at_most) const {
  for (int length = at_most; length >= 0; --length) {
    if (count_by_length_[static_cast<std::size_t>(length)] > 0 &&
        values_.contains({address, length}))
      return Prefix(address, length);
  }
  return std::nullopt;
}

void PrefixTrie::fill_uncovered(const Prefix& prefix, Value value, Values::iterator inner) {
  Ipv4Address next = prefix.network();
  while (inner != values_.end() && prefix.contains(inner->first.network())) {
    if (next < inner->first.network())
      addresses_.fill(next, Ipv4Address{inner->first.network().bits() - 1}, value);
    const Ipv4Address last = last_of(inner->first);
    if (last == last_of(prefix)) return;
    next = Ipv4Address{last.bits() + 1};
    if (++inner != values_.end() && inner->first.network() <= last)
      inner = values_.upper_bound({last, 32});
  }
  addresses_.fill(next, last_of(prefix), value);
}

}  // namespace vnet
