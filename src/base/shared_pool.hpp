#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace vnet {

/// Holds once what many table entries have in common, as BGP speakers do with path attributes.
///
/// A value is compared only with the last few that were added. That suffices, since the routes that
/// share one arrive together, and it leaves no hash table for a neighbour to attack.
template <typename Value>
class SharedPool {
 public:
  /// Below the largest number of references that were ever held at once.
  using Id = std::uint32_t;

  /// Each call needs one `release`.
  Id acquire(const Value& value) {
    for (std::size_t age = 0; age < recent_.size(); ++age) {
      const Id id = recent_[(newest_ - age) % recent_.size()];
      if (id >= slots_.size() || slots_[id].references == 0 || slots_[id].value != value) continue;
      ++slots_[id].references;
      return id;
    }
    return recent_[++newest_ % recent_.size()] = add(value);
  }
  void release(Id id) {
    if (--slots_[id].references == 0) free_.push_back(id);
  }
  /// Valid until the next `acquire`.
  const Value& operator[](Id id) const { return slots_[id].value; }
  /// How many values are in use.
  std::size_t size() const { return slots_.size() - free_.size(); }

 private:
  struct Slot {
    Value value;
    std::uint32_t references = 0;
  };

  Id add(const Value& value) {
    if (free_.empty()) {
      if (slots_.size() == slots_.capacity()) slots_.reserve(slots_.size() * 5 / 4 + 4);
      slots_.push_back({value, 1});
      return static_cast<Id>(slots_.size() - 1);
    }
    const Id id = free_.back();
    free_.pop_back();
    slots_[id] = {value, 1};
    return id;
  }

  std::vector<Slot> slots_;
  std::vector<Id> free_;
  std::array<Id, 8> recent_{};
  std::size_t newest_ = 0;
};

}  // namespace vnet
