#include "ip/address_trie.hpp"

#include <algorithm>
#include <bit>
#include <cstring>
#include <utility>

// The first x86-64 processors cannot count bits, so the choice is made when the program starts.
#if defined(__x86_64__)
#define VNET_COUNTS_BITS __attribute__((target_clones("popcnt", "default")))
#else
#define VNET_COUNTS_BITS
#endif

namespace vnet {
namespace {

static_assert(std::endian::native == std::endian::little,
              "a narrow entry is the low bytes of a word");

constexpr int stride = 6;
/// Six strides cover an address with four bits to spare.
constexpr int key_bits = 36;
constexpr std::uint32_t record_flag = 1U << 31;

bool is_record(std::uint32_t entry) { return entry >= record_flag; }
std::uint32_t place_of(std::uint32_t record) { return record & 0x1fffffff; }
/// Its entries have 2 to this power bytes.
unsigned width_of(std::uint32_t record) { return record >> 29 & 3; }

template <typename T>
T load_at(const void* start, std::size_t offset) {
  T value;
  std::memcpy(&value, static_cast<const char*>(start) + offset, sizeof value);
  return value;
}

template <typename Narrow>
void store_runs(std::span<const std::uint32_t> runs, char* to) {
  for (const std::uint32_t run : runs) {
    std::memcpy(to, &run, sizeof(Narrow));
    to += sizeof(Narrow);
  }
}

std::uint32_t entry_at(const std::uint32_t* words, std::uint32_t record, std::size_t run) {
  static constexpr std::array<std::uint32_t, 4> masks{0xff, 0xffff, 0xffffffff};
  return load_at<std::uint32_t>(words + place_of(record), 8 + (run << width_of(record))) &
         masks[width_of(record)];
}

[[gnu::always_inline]] inline std::size_t run_of(const std::uint32_t* words, std::uint32_t record,
                                                 std::size_t slot) {
  const auto starts = load_at<std::uint64_t>(words + place_of(record), 0);
  return static_cast<std::size_t>(__builtin_popcountll(starts << (63 - slot))) - 1;
}

[[gnu::always_inline]] inline std::uint32_t descend(const std::uint32_t* words,
                                                    std::uint32_t record, Ipv4Address address,
                                                    int depth) {
  const std::uint32_t slot = address.bits() << depth >> (32 - stride);
  return entry_at(words, record, run_of(words, record, slot));
}

/// No branch depends on an address: those that go deeper are listed, and the list is taken again.
VNET_COUNTS_BITS void look_up_by_levels(const std::uint32_t* direct, int depth,
                                        const std::uint32_t* words, const Ipv4Address* addresses,
                                        std::size_t count, std::uint32_t* entries) {
  std::array<std::uint16_t, AddressTrie::max_batch> deeper;
  std::size_t left = 0;
  for (std::size_t index = 0; index < count; ++index) {
    const std::uint32_t entry = entries[index] = direct[addresses[index].bits() >> (32 - depth)];
    deeper[left] = static_cast<std::uint16_t>(index);
    left += entry >> 31;
  }
  for (; left > 0; depth += stride) {
    const std::size_t listed = std::exchange(left, 0);
    for (std::size_t next = 0; next < listed; ++next) {
      const std::uint16_t index = deeper[next];
      const std::uint32_t entry = entries[index] =
          descend(words, entries[index], addresses[index], depth);
      deeper[left] = index;
      left += entry >> 31;
    }
  }
}

}  // namespace

AddressTrie::Value AddressTrie::lookup(Ipv4Address address) const {
  Value value = 0;
  lookup({&address, 1}, {&value, 1});
  return value;
}

void AddressTrie::lookup(std::span<const Ipv4Address> addresses, std::span<Value> values) const {
  look_up_by_levels(direct_.data(), direct_bits_, words_.data(), addresses.data(), addresses.size(),
                    values.data());
}

AddressTrie::Slots AddressTrie::decode(Entry entry) const {
  Slots slots;
  slots.fill(entry);
  if (!is_record(entry)) return slots;
  const auto starts = load_at<std::uint64_t>(&words_[place_of(entry)], 0);
  std::size_t runs = 0;
  for (std::size_t slot = 0; slot < slots.size(); ++slot) {
    runs += starts >> slot & 1;
    slots[slot] = entry_at(words_.data(), entry, runs - 1);
  }
  return slots;
}

AddressTrie::Entry AddressTrie::encode(const Slots& slots) {
  Slots runs{slots[0]};
  std::size_t count = 1;
  std::uint64_t starts = 1;
  Entry widest = slots[0];  // only its highest bit matters
  for (std::size_t slot = 1; slot < slots.size(); ++slot) {
    const std::uint64_t is_start = slots[slot] != slots[slot - 1] ? 1 : 0;
    starts |= is_start << slot;
    runs[count] = slots[slot];
    count += is_start;
    widest |= slots[slot];
  }
  if (count == 1) return slots[0];
  const unsigned width = (widest > 0xff ? 1U : 0U) + (widest > 0xffff ? 1U : 0U);
  const Entry record = allocate(starts, count, width);
  auto* bytes = reinterpret_cast<char*>(&words_[place_of(record) + 2]);
  const auto narrowed = std::span(runs).first(count);
  if (width == 0) store_runs<std::uint8_t>(narrowed, bytes);
  if (width == 1) store_runs<std::uint16_t>(narrowed, bytes);
  if (width == 2) store_runs<std::uint32_t>(narrowed, bytes);
  return record;
}

/// The caller fills in the record's `count` entries.
AddressTrie::Entry AddressTrie::allocate(std::uint64_t starts, std::size_t count, unsigned width) {
  const std::size_t size = 2 + ((count << width) + 3) / 4;
  std::size_t place = words_.size() - 1;
  if (free_[size] != 0) {
    place = free_[size] - 1;
    free_[size] = words_[place];
    free_words_ -= size;
  } else {
    if (words_.size() + size > words_.capacity())
      words_.reserve(words_.size() + size + words_.size() / 16);
    words_.resize(words_.size() + size);
  }
  std::memcpy(&words_[place], &starts, sizeof starts);
  return record_flag | width << 29 | static_cast<Entry>(place);
}

std::size_t AddressTrie::words_of(Entry record) const {
  const auto count =
      static_cast<std::size_t>(std::popcount(load_at<std::uint64_t>(&words_[place_of(record)], 0)));
  return 2 + ((count << width_of(record)) + 3) / 4;
}

void AddressTrie::release(Entry entry) {
  if (!is_record(entry)) return;
  const std::size_t size = words_of(entry);
  words_[place_of(entry)] = std::exchange(free_[size], place_of(entry) + 1);
  free_words_ += size;
}

void AddressTrie::release_with_children(Entry entry) {
  if (!is_record(entry)) return;
  for (const Entry child : decode(entry)) release_with_children(child);
  release(entry);
}

AddressTrie::Entry AddressTrie::replace_child(Entry record, std::size_t slot, Entry before,
                                              Entry after) {
  // A record is a run by itself, so another can take its place.
  if (is_record(before) && is_record(after)) {
    words_[place_of(record) + 2 + run_of(words_.data(), record, slot)] = after;
    return record;
  }
  if (width_of(record) == 0 && after <= 0xff) return replace_byte(record, slot, after);
  Slots slots = decode(record);
  slots[slot] = after;
  release(record);
  return encode(slots);
}

/// The usual change, made on the runs as they lie: they are cut around the slot, and joined again
/// where they are equal.
AddressTrie::Entry AddressTrie::replace_byte(Entry record, std::size_t slot, Entry after) {
  const std::uint32_t* old_words = &words_[place_of(record)];
  const auto old_starts = load_at<std::uint64_t>(old_words, 0);
  const auto* old_runs = reinterpret_cast<const std::uint8_t*>(old_words + 2);
  const auto runs_up_to = [&](std::size_t last) { return run_of(words_.data(), record, last) + 1; };
  const std::size_t old_count = runs_up_to(63);
  const std::size_t first_kept = slot == 63 ? old_count : runs_up_to(slot + 1) - 1;

  std::array<std::uint8_t, 64> runs{};
  std::size_t count = slot == 0 ? 0 : runs_up_to(slot - 1);
  std::copy_n(old_runs, count, runs.data());
  std::uint64_t starts = old_starts & ~(std::uint64_t{3} << slot);
  const auto continue_with = [&](std::size_t at, std::uint8_t value) {
    if (count > 0 && runs[count - 1] == value) return;
    starts |= std::uint64_t{1} << at;
    runs[count++] = value;
  };
  continue_with(slot, static_cast<std::uint8_t>(after));
  if (first_kept < old_count) {
    continue_with(slot + 1, old_runs[first_kept]);
    std::copy(old_runs + first_kept + 1, old_runs + old_count, runs.data() + count);
    count += old_count - first_kept - 1;
  }

  release(record);
  if (count == 1) return runs[0];
  const Entry changed = allocate(starts, count, 0);
  std::memcpy(&words_[place_of(changed) + 2], runs.data(), count);
  return changed;
}

/// `base` is the first key below `entry`, which has `depth` bits above it.
AddressTrie::Entry AddressTrie::fill(Entry entry, int depth, std::uint64_t base,
                                     std::uint64_t first, std::uint64_t last, Value value) {
  const std::uint64_t end = base + (std::uint64_t{1} << (key_bits - depth)) - 1;
  if (entry == value || (first <= base && last >= end)) {
    release_with_children(entry);
    return value;
  }
  const int shift = key_bits - depth - stride;
  const auto fill_slot = [&](std::uint64_t slot, Entry before) {
    return fill(before, depth + stride, base + (slot << shift), first, last, value);
  };
  const std::uint64_t first_slot = (std::max(first, base) - base) >> shift;
  const std::uint64_t last_slot = (std::min(last, end) - base) >> shift;
  if (first_slot == last_slot && is_record(entry)) {
    const Entry before = entry_at(words_.data(), entry, run_of(words_.data(), entry, first_slot));
    const Entry after = fill_slot(first_slot, before);
    return after == before ? entry : replace_child(entry, first_slot, before, after);
  }
  Slots slots = decode(entry);
  bool has_changed = false;
  for (std::uint64_t slot = first_slot; slot <= last_slot; ++slot) {
    const Entry before = std::exchange(slots[slot], fill_slot(slot, slots[slot]));
    has_changed = has_changed || slots[slot] != before;
  }
  if (!has_changed) return entry;
  release(entry);
  return encode(slots);
}

void AddressTrie::fill(Ipv4Address first, Ipv4Address last, Value value) {
  const std::uint64_t first_key = std::uint64_t{first.bits()} << 4;
  const std::uint64_t last_key = std::uint64_t{last.bits()} << 4 | 15;
  const int shift = key_bits - direct_bits_;
  for (std::uint64_t slot = first_key >> shift; slot <= last_key >> shift; ++slot)
    direct_[slot] = fill(direct_[slot], direct_bits_, slot << shift, first_key, last_key, value);
  if (free_words_ > 256 + (words_.size() + direct_.size()) / 8) compact();
}

void AddressTrie::set_direct_bits(int bits) {
  for (; direct_bits_ < bits; direct_bits_ += stride) {
    std::vector<Entry> wider;
    wider.reserve(direct_.size() << stride);
    for (const Entry entry : direct_) {
      const Slots slots = decode(entry);
      wider.insert(wider.end(), slots.begin(), slots.end());
      release(entry);
    }
    direct_ = std::move(wider);
  }
  for (; direct_bits_ > bits; direct_bits_ -= stride) {
    std::vector<Entry> narrower(direct_.size() >> stride);
    for (std::size_t index = 0; index < narrower.size(); ++index) {
      Slots slots;
      std::copy_n(&direct_[index << stride], slots.size(), slots.begin());
      narrower[index] = encode(slots);
    }
    direct_ = std::move(narrower);
  }
}

AddressTrie::Entry AddressTrie::copy_from(const AddressTrie& other, Entry entry) {
  if (!is_record(entry)) return entry;
  if (width_of(entry) < 2) {  // too narrow to have children
    const auto place = static_cast<Entry>(words_.size() - 1);
    const std::uint32_t* record = &other.words_[place_of(entry)];
    words_.insert(words_.end() - 1, record, record + other.words_of(entry));
    return entry - place_of(entry) + place;
  }
  Slots slots = other.decode(entry);
  for (Entry& child : slots) child = copy_from(other, child);
  return encode(slots);
}

void AddressTrie::compact() {
  AddressTrie packed;
  packed.words_.reserve(words_.size() - free_words_);
  for (Entry& entry : direct_) entry = packed.copy_from(*this, entry);
  words_ = std::move(packed.words_);
  free_ = {};
  free_words_ = 0;
}

}  // namespace vnet
