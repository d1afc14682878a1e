#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <utility>

#include "base/time.hpp"

namespace vnet {

/// Actions to run at their time, those of one time in the order of their adding.
class TimerQueue {
 public:
  using Id = std::uint64_t;

  /// With a period of 0 it runs once.
  Id add(TimePoint due, Duration period, std::function<void()> action) {
    due_[++last_id_] = due;
    entries_[{due, last_id_}] = {period, std::move(action)};
    return last_id_;
  }

  void cancel(Id id) {
    if (const auto due = due_.extract(id)) entries_.erase({due.mapped(), id});
  }

  /// What the actions add waits for the next call, so that one which keeps adding itself cannot
  /// hold the node.
  void run_due(TimePoint now) {
    for (const Id newest = last_id_;
         next_deadline() <= now && entries_.begin()->first.second <= newest;) {
      const auto [due, id] = entries_.begin()->first;
      Entry entry = std::move(entries_.extract(entries_.begin()).mapped());
      if (entry.period == 0s) due_.erase(id);
      entry.action();
      if (!due_.contains(id)) continue;
      const TimePoint next = due + entry.period > now ? due + entry.period : now + entry.period;
      due_[id] = next;
      entries_[{next, id}] = std::move(entry);
    }
  }

  TimePoint next_deadline() const {
    return entries_.empty() ? never : entries_.begin()->first.first;
  }

 private:
  struct Entry {
    Duration period{};
    std::function<void()> action;
  };

  std::map<std::pair<TimePoint, Id>, Entry> entries_;
  std::map<Id, TimePoint> due_;
  Id last_id_ = 0;
};

}  // namespace vnet
