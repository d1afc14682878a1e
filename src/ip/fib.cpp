#include "ip/fib.hpp"

namespace vnet {

void Fib::install(const Prefix& prefix, const NextHopGroup& group) {
  const GroupId replaced = trie_.insert(prefix, acquire(group));
  release(replaced);
}

Fib::GroupId Fib::acquire(const NextHopGroup& group) {
  const auto [entry, is_new] = ids_.try_emplace(group);
  GroupId& id = entry->second;
  if (is_new) {
    if (free_ids_.empty()) {
      id = static_cast<GroupId>(slots_.size());
      slots_.emplace_back();
    } else {
      id = free_ids_.back();
      free_ids_.pop_back();
    }
    slots_[id].group = group;
  }
  ++slots_[id].prefix_count;
  return id;
}

void Fib::release(GroupId id) {
  if (id <= discard || --slots_[id].prefix_count > 0) return;
  ids_.erase(slots_[id].group);
  free_ids_.push_back(id);
}

}  // namespace vnet
