#pragma once

#include <cstddef>
#include <map>
#include <optional>
#include <vector>

#include "base/drop_reason.hpp"
#include "link/arp.hpp"
#include "rip/destination.hpp"

namespace vnet::rip {

using Peer = NeighborKey;

/// The routers that have been heard, and the one query that may be open to them at a time.
///
/// A request follows our withdrawals on each link, so the end of its answer confirms them.
class Neighbors {
 public:
  static constexpr std::size_t max_count = 4096;
  /// Lets withdrawals run ahead, so that stale offers have died before any is taken.
  static constexpr Duration min_query_time = 5ms;
  /// Beyond twice a neighbour's last round trip.
  static constexpr Duration reply_timeout = 100ms;

  OrDrop<NeighborId> record_heard(const Peer& peer, TimePoint now);
  std::optional<NeighborId> find(const Peer& peer) const;
  const Peer& peer(NeighborId id) const { return slot(id).peer; }
  TimePoint first_heard(NeighborId id) const { return slot(id).first_heard; }
  /// Those for which `test(peer, last_heard)` holds are forgotten. The result is indexed by id.
  template <typename Test>
  std::vector<bool> forget_if(Test test) {
    std::vector<bool> gone(slots_.size());
    std::erase_if(ids_, [&](const auto& entry) {
      if (!test(entry.first, slot(entry.second).heard)) return false;
      stop_awaiting(entry.second);
      free_.push_back(entry.second);
      gone[static_cast<std::size_t>(entry.second)] = true;
      return true;
    });
    return gone;
  }

  /// Awaits those for which `is_queried(peer)` holds, unless they have been silent since their last
  /// miss.
  template <typename Test>
  void start_query(TimePoint now, Test is_queried) {
    query_sent_at_ = now;
    is_open_ = true;
    query_timeout_at_ = now + min_query_time;
    for (const auto& [peer, id] : ids_) {
      if (!slot(id).is_silent && is_queried(peer)) await(id);
    }
  }
  void handle_answered(NeighborId id, TimePoint now);
  void handle_silent(NeighborId id);
  bool is_querying() const { return is_open_; }
  TimePoint query_sent_at() const { return query_sent_at_; }
  /// `grace` is added while an answer is missing.
  TimePoint query_deadline(Duration grace) const;
  /// False if somebody did not answer.
  bool end_query();

 private:
  struct Slot {
    Peer peer;
    TimePoint first_heard;
    TimePoint heard;
    Duration round_trip{};
    bool is_awaited = false;
    bool is_late = false;
    bool is_silent = false;
  };

  Slot& slot(NeighborId id) { return slots_[static_cast<std::size_t>(id)]; }
  const Slot& slot(NeighborId id) const { return slots_[static_cast<std::size_t>(id)]; }
  void await(NeighborId id);
  void stop_awaiting(NeighborId id);

  std::vector<Slot> slots_;
  std::vector<NeighborId> free_;
  std::map<Peer, NeighborId> ids_;
  bool is_open_ = false;
  std::size_t awaited_ = 0;
  TimePoint query_sent_at_;
  TimePoint query_timeout_at_;
};

}  // namespace vnet::rip
