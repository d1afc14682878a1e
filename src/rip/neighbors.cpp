#include "rip/neighbors.hpp"

#include <algorithm>
#include <utility>

namespace vnet::rip {

OrDrop<NeighborId> Neighbors::record_heard(const Peer& peer, TimePoint now) {
  std::optional<NeighborId> id = find(peer);
  if (!id) {
    // One link cannot take up all the room.
    const auto first = ids_.lower_bound({peer.interface, {}});
    const auto last = ids_.upper_bound({peer.interface, Ipv4Address::broadcast()});
    if (ids_.size() == max_count || (ids_.size() >= max_count / 4 &&
                                     std::distance(first, last) >= std::ptrdiff_t{max_count / 4})) {
      return dropped(DropReason::rip_table_full);
    }
    if (free_.empty()) {
      free_.push_back(static_cast<NeighborId>(slots_.size()));
      slots_.emplace_back();
    }
    id = ids_[peer] = free_.back();
    free_.pop_back();
    slot(*id) = {peer, now};
  }
  slot(*id).heard = now;
  slot(*id).is_silent = false;
  return *id;
}

std::optional<NeighborId> Neighbors::find(const Peer& peer) const {
  const auto entry = ids_.find(peer);
  if (entry == ids_.end()) return std::nullopt;
  return entry->second;
}

void Neighbors::await(NeighborId id) {
  slot(id).is_awaited = true;
  ++awaited_;
  query_timeout_at_ =
      std::max(query_timeout_at_, query_sent_at_ + reply_timeout + 2 * slot(id).round_trip);
}

void Neighbors::stop_awaiting(NeighborId id) {
  if (std::exchange(slot(id).is_awaited, false)) --awaited_;
}

void Neighbors::handle_answered(NeighborId id, TimePoint now) {
  constexpr Duration max_round_trip = 2s;
  Slot& neighbor = slot(id);
  if (std::exchange(neighbor.is_late, false) || neighbor.is_awaited) {
    neighbor.round_trip = std::min(now - query_sent_at_, max_round_trip);
  }
  stop_awaiting(id);
}

void Neighbors::handle_silent(NeighborId id) {
  slot(id).is_silent = true;
  stop_awaiting(id);
}

TimePoint Neighbors::query_deadline(Duration grace) const {
  if (!is_open_) return never;
  return awaited_ == 0 ? query_sent_at_ + min_query_time : query_timeout_at_ + grace;
}

bool Neighbors::end_query() {
  is_open_ = false;
  const bool all_answered = awaited_ == 0;
  for (const auto& [peer, id] : ids_) {
    if (!slot(id).is_awaited) continue;
    slot(id).is_late = true;
    handle_silent(id);
  }
  return all_answered;
}

}  // namespace vnet::rip
