#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "base/address.hpp"

namespace vnet {

/// Gives every IPv4 address a number, in little memory and few reads.
///
/// The first bits of an address index an array, and each further six a record, as in Poptrie (Asai
/// and Ohara, 2015). A record is a bitmap of the slots where a run of equal entries starts, and
/// then one entry for each run, so counting bits finds the entry. Unlike in Poptrie, the entries
/// follow their bitmap, mostly in its cache line, and are only as wide as the widest needs.
class AddressTrie {
 public:
  /// Below 2^31. At first all addresses have 0.
  using Value = std::uint32_t;
  static constexpr std::size_t max_batch = 64;

  void fill(Ipv4Address first, Ipv4Address last, Value value);
  /// 6, 12 or 18. More are faster, and take 4 bytes for each of their values.
  void set_direct_bits(int bits);

  Value lookup(Ipv4Address address) const;
  /// A level at a time, so that the reads of up to `max_batch` addresses overlap.
  void lookup(std::span<const Ipv4Address> addresses, std::span<Value> values) const;

  std::size_t bytes() const { return 4 * (direct_.capacity() + words_.capacity()); }

 private:
  /// A value, or else a record's place and the width of its entries.
  using Entry = std::uint32_t;
  using Slots = std::array<Entry, 64>;

  Entry fill(Entry entry, int depth, std::uint64_t base, std::uint64_t first, std::uint64_t last,
             Value value);
  Entry replace_child(Entry record, std::size_t slot, Entry before, Entry after);
  Entry replace_byte(Entry record, std::size_t slot, Entry after);
  Entry allocate(std::uint64_t starts, std::size_t count, unsigned width);
  Slots decode(Entry entry) const;
  Entry encode(const Slots& slots);
  std::size_t words_of(Entry record) const;
  void release(Entry entry);
  void release_with_children(Entry entry);
  void compact();
  Entry copy_from(const AddressTrie& other, Entry entry);

  int direct_bits_ = 6;
  std::vector<Entry> direct_ = std::vector<Entry>(64);
  /// The records, and a spare word at the end, since an entry is read as four bytes.
  std::vector<std::uint32_t> words_ = std::vector<std::uint32_t>(1);
  /// By size in words, the place plus one of a free block, which starts with the same for the next.
  std::array<std::uint32_t, 67> free_{};
  std::size_t free_words_ = 0;
};

}  // namespace vnet
