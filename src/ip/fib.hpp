#pragma once

#include <compare>
#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <vector>

#include "ip/prefix_trie.hpp"
#include "ip/route.hpp"

namespace vnet {

/// The next hops of one route.
struct NextHopGroup {
  NextHop first;
  std::vector<NextHop> others;

  bool is_multipath() const { return !others.empty(); }
  /// Hash-threshold (RFC 2992 section 2): each next hop has one equal region of the hash's range,
  /// so that few flows move when one comes or goes.
  const NextHop& select(std::uint32_t flow_hash) const {
    const std::uint64_t region = std::uint64_t{flow_hash} * (1 + others.size()) >> 32;
    return region == 0 ? first : others[region - 1];
  }
  auto operator<=>(const NextHopGroup&) const = default;
};

/// The forwarding information base: for each prefix in use, its next hops and nothing else.
///
/// The trie holds the number of a group. Routes with the same next hops have the same number, which
/// lets the trie store neighbouring prefixes as one run.
class Fib {
 public:
  /// 0 means no route, and 1 a route that discards. It holds until the FIB changes.
  using GroupId = PrefixTrie::Value;
  static constexpr std::size_t max_batch = AddressTrie::max_batch;

  void install(const Prefix& prefix, const NextHopGroup& group);
  /// Its addresses then have no next hop, whatever shorter prefixes hold them.
  void install_discard(const Prefix& prefix) { release(trie_.insert(prefix, discard)); }
  void remove(const Prefix& prefix) { release(trie_.remove(prefix)); }

  /// Null if there is no next hop. Valid until the FIB changes.
  const NextHopGroup* lookup(Ipv4Address address) const {
    return group(trie_.addresses().lookup(address));
  }
  /// For up to `max_batch` addresses, whose memory reads then overlap.
  void lookup(std::span<const Ipv4Address> addresses, std::span<GroupId> ids) const {
    trie_.addresses().lookup(addresses, ids);
  }
  const NextHopGroup* group(GroupId id) const {
    return id <= discard ? nullptr : &slots_[id].group;
  }
  /// Slower than a lookup, which does not tell which prefix matched.
  std::optional<Prefix> longest_match(Ipv4Address address) const {
    return trie_.longest_match(address);
  }
  /// The memory that lookups read.
  std::size_t trie_bytes() const { return trie_.addresses().bytes(); }

 private:
  static constexpr GroupId discard = 1;

  struct Slot {
    NextHopGroup group;
    std::uint32_t prefix_count = 0;
  };

  GroupId acquire(const NextHopGroup& group);
  void release(GroupId id);

  PrefixTrie trie_;
  std::vector<Slot> slots_ = std::vector<Slot>(discard + 1);  ///< By id.
  std::vector<GroupId> free_ids_;
  std::map<NextHopGroup, GroupId> ids_;
};

}  // namespace vnet
