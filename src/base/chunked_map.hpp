#pragma once

#include <algorithm>
#include <cstddef>
#include <iterator>
#include <stdexcept>
#include <type_traits>
#include <utility>
#include <vector>

namespace vnet {

/// The index of the last of the sorted keys that is not above `key`, or else 0. No branch depends
/// on a key, since the processor would guess half of them wrong.
template <typename Key>
std::size_t last_not_above(const std::vector<Key>& keys, const Key& key) {
  std::size_t index = 0;
  for (std::size_t count = keys.size(); count > 1; count -= count / 2)
    index += count / 2 * static_cast<std::size_t>(!(key < keys[index + count / 2]));
  return index;
}

/// An ordered map for routing tables: a B+ tree of two levels, whose leaves are short sorted
/// arrays.
///
/// It has the interface of `std::map` in a third of the memory, and a message that lists prefixes
/// in order reads it front to back. Unlike there, adding or erasing an entry invalidates every
/// iterator and reference, and even reading is for one thread at a time.
template <typename Key, typename Value>
class ChunkedMap {
  using Chunk = std::vector<std::pair<Key, Value>>;

  template <typename ChunkType>
  class Iterator {
   public:
    using value_type = std::pair<Key, Value>;
    using difference_type = std::ptrdiff_t;

    Iterator() = default;
    /// The end of a chunk is the start of the next.
    Iterator(ChunkType* chunk, std::size_t index) : chunk_(chunk), index_(index) {
      if (index_ > 0 && index_ == chunk_->size()) *this = Iterator(chunk_ + 1);
    }

    auto& operator*() const { return (*chunk_)[index_]; }
    auto* operator->() const { return &**this; }
    Iterator& operator++() { return *this = Iterator(chunk_, index_ + 1); }
    Iterator operator++(int) { return std::exchange(*this, Iterator(chunk_, index_ + 1)); }
    bool operator==(const Iterator&) const = default;

   private:
    friend ChunkedMap;

    explicit Iterator(ChunkType* chunk) : chunk_(chunk) {}

    ChunkType* chunk_ = nullptr;
    std::size_t index_ = 0;
  };

 public:
  using value_type = std::pair<Key, Value>;
  using iterator = Iterator<Chunk>;
  using const_iterator = Iterator<const Chunk>;

  static constexpr std::size_t max_chunk_size = 32;

  iterator begin() { return iterator(chunks_.data()); }
  iterator end() { return iterator(chunks_.data() + chunks_.size()); }
  const_iterator begin() const { return const_iterator(chunks_.data()); }
  const_iterator end() const { return const_iterator(chunks_.data() + chunks_.size()); }
  std::size_t size() const { return size_; }
  bool empty() const { return size_ == 0; }

  iterator lower_bound(const Key& key) { return at_place(place_of(key)); }
  const_iterator lower_bound(const Key& key) const { return at_place(place_of(key)); }
  iterator upper_bound(const Key& key) {
    iterator entry = lower_bound(key);
    return entry != end() && entry->first == key ? ++entry : entry;
  }
  iterator find(const Key& key) {
    const Place place = place_of(key);
    return holds(place, key) ? at_place(place) : end();
  }
  const_iterator find(const Key& key) const {
    const Place place = place_of(key);
    return holds(place, key) ? at_place(place) : end();
  }
  bool contains(const Key& key) const { return holds(place_of(key), key); }
  Value& at(const Key& key) { return value_at(find(key), end()); }
  const Value& at(const Key& key) const { return value_at(find(key), end()); }

  std::pair<iterator, bool> try_emplace(const Key& key, Value value = {}) {
    Place place = place_of(key);
    if (holds(place, key)) return {at_place(place), false};
    place = make_room(place, key);
    Chunk& chunk = chunks_[place.chunk];
    chunk.emplace(chunk.begin() + static_cast<std::ptrdiff_t>(place.index), key, std::move(value));
    ++size_;
    return {at_place(place), true};
  }
  Value& operator[](const Key& key) { return try_emplace(key).first->second; }

  /// Returns the entry that followed it.
  iterator erase(iterator entry) {
    const std::ptrdiff_t chunk_number = entry.chunk_ - chunks_.data();
    Chunk& chunk = *entry.chunk_;
    chunk.erase(chunk.begin() + static_cast<std::ptrdiff_t>(entry.index_));
    --size_;
    if (chunk.empty()) {
      chunks_.erase(chunks_.begin() + chunk_number);
      bounds_.erase(bounds_.begin() + chunk_number);
      return iterator(chunks_.data() + chunk_number);
    }
    if (chunk.capacity() > growth_step && chunk.size() <= chunk.capacity() / 4)
      chunk.shrink_to_fit();
    return iterator(&chunk, entry.index_);
  }
  std::size_t erase(const Key& key) {
    const iterator entry = find(key);
    if (entry == end()) return 0;
    erase(entry);
    return 1;
  }
  template <typename Test>
  void erase_if(Test test) {
    for (iterator entry = begin(); entry != end();) entry = test(*entry) ? erase(entry) : ++entry;
  }

 private:
  /// A chunk grows by this many entries, so that little of it is unused.
  static constexpr std::size_t growth_step = 4;

  /// The index may be that of the chunk's end.
  struct Place {
    std::size_t chunk = 0;
    std::size_t index = 0;
  };

  template <typename Entry>
  static auto& value_at(Entry entry, Entry end) {
    if (entry == end) throw std::out_of_range("no such key in a ChunkedMap");
    return entry->second;
  }

  bool covers(std::size_t chunk, const Key& key) const {
    return chunk < bounds_.size() && (chunk == 0 || !(key < bounds_[chunk])) &&
           (chunk + 1 == bounds_.size() || key < bounds_[chunk + 1]);
  }
  /// Keys mostly come in order, so it starts where the last search ended, and reads ahead.
  std::size_t chunk_for(const Key& key) const {
    if (covers(finger_, key)) return finger_;
    finger_ = covers(finger_ + 1, key) ? finger_ + 1 : last_not_above(bounds_, key);
    if (finger_ + 1 < chunks_.size()) prefetch(chunks_[finger_ + 1]);
    return finger_;
  }
  [[gnu::always_inline]] static void prefetch(const Chunk& chunk) {
    constexpr std::size_t cache_line = 64;
    constexpr std::size_t step = std::max<std::size_t>(cache_line / sizeof(value_type), 1);
    for (std::size_t index = 0; index < chunk.size(); index += step)
      __builtin_prefetch(&chunk[index]);
  }
  Place place_of(const Key& key) const {
    if (chunks_.empty()) return {};
    Place place{chunk_for(key)};
    // Counting reads more than bisecting would, but its reads from memory overlap.
    const Chunk& chunk = chunks_[place.chunk];
    constexpr std::size_t stride = 4;
    for (std::size_t last = stride - 1; last < chunk.size(); last += stride)
      place.index += stride * static_cast<std::size_t>(chunk[last].first < key);
    const std::size_t limit = std::min(place.index + stride - 1, chunk.size());
    for (std::size_t index = place.index; index < limit; ++index)
      place.index += static_cast<std::size_t>(chunk[index].first < key);
    return place;
  }
  bool holds(Place place, const Key& key) const {
    return !chunks_.empty() && place.index < chunks_[place.chunk].size() &&
           chunks_[place.chunk][place.index].first == key;
  }
  iterator at_place(Place place) { return {chunks_.data() + place.chunk, place.index}; }
  const_iterator at_place(Place place) const { return {chunks_.data() + place.chunk, place.index}; }

  /// Returns where the key then goes.
  Place make_room(Place place, const Key& key) {
    if (chunks_.empty()) {
      add_chunk(0, key, {});
    } else if (chunks_[place.chunk].size() == max_chunk_size) {
      place = split(place, key);
    }
    Chunk& chunk = chunks_[place.chunk];
    if (chunk.size() == chunk.capacity()) chunk.reserve(chunk.size() + growth_step);
    return place;
  }
  Place split(Place place, const Key& key) {
    // Keys that come in order leave full chunks behind.
    if (place.chunk + 1 == chunks_.size() && place.index == max_chunk_size) {
      add_chunk(place.chunk + 1, key, {});
      return {place.chunk + 1, 0};
    }
    constexpr std::size_t half = max_chunk_size / 2;
    Chunk& full = chunks_[place.chunk];
    const auto first = std::make_move_iterator(full.begin());
    Chunk upper(first + half, first + max_chunk_size);
    full = Chunk(first, first + half);
    const Key bound = upper.front().first;
    add_chunk(place.chunk + 1, bound, std::move(upper));
    return place.index <= half ? place : Place{place.chunk + 1, place.index - half};
  }
  void add_chunk(std::size_t number, const Key& bound, Chunk chunk) {
    chunks_.insert(chunks_.begin() + static_cast<std::ptrdiff_t>(number), std::move(chunk));
    bounds_.insert(bounds_.begin() + static_cast<std::ptrdiff_t>(number), bound);
  }

  std::vector<Chunk> chunks_;  ///< None is empty.
  /// By chunk: above the keys of the one before, and not above its own. The first is not used.
  std::vector<Key> bounds_;
  std::size_t size_ = 0;
  mutable std::size_t finger_ = 0;  ///< The chunk of the last search, which may have gone.
};

/// An ordered set with the same properties, whose keys are the `first` of its entries.
template <typename Key>
using ChunkedSet = ChunkedMap<Key, std::true_type>;

}  // namespace vnet
