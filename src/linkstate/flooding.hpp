#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <limits>
#include <map>
#include <memory>
#include <utility>

#include "base/chunked_map.hpp"
#include "base/drop_reason.hpp"
#include "base/time.hpp"
#include "ip/routing_protocol.hpp"

namespace vnet::linkstate {

using RouterId = std::uint32_t;
using Sequence = std::uint32_t;

/// One version of what a router says about itself.
template <typename Body>
struct Lsa {
  RouterId origin = 0;
  Sequence sequence = 0;
  std::uint8_t ttl = 0;  ///< 0 asks for its removal.
  std::shared_ptr<const Body> body;
};

struct FloodingConfig {
  std::uint8_t ttl = 0;
  Duration retransmit{};
  Duration lifetime{};
  /// Of two bodies under one number, as after a restart, the greater is taken as the newer. Without
  /// this they may stand side by side until the next refresh.
  bool breaks_ties = false;
  /// For sending a version as its difference from the last.
  bool keeps_previous = false;
  /// Our own LSA is not sent while a new one is due, which spares flooding both.
  bool holds_outdated_own = false;
};

/// Reliable flooding and the link-state database (LSDB), apart from any packet format. A `Body` is
/// ordered and has a `size()` in bytes.
template <typename Neighbor, typename Body>
class Flooding {
 public:
  static constexpr std::size_t max_origins = 4096;
  static constexpr std::size_t max_bytes = std::size_t{32} << 20;
  /// Changes that come faster go in one LSA, as with OSPF's MinLSInterval.
  static constexpr Duration min_origination_interval = 5ms;
  /// A neighbour gets its LSAs in bursts that its buffer can take.
  static constexpr Duration burst_interval = 1ms;
  static constexpr std::size_t burst_bytes = 8'000;
  /// What an LSA takes of that buffer at least: in a packet of its own, and in a bundle.
  static constexpr std::size_t min_bytes_alone = 500;
  static constexpr std::size_t min_bytes_bundled = 80;

  using Advertisement = Lsa<Body>;

  struct Hooks {
    /// This router's present state.
    std::function<Body()> describe;
    /// `previous` is null if the neighbour may well not have it.
    std::function<void(const Neighbor&, const Advertisement&, const Advertisement* previous,
                       TimePoint)>
        send;
    /// Another router's body has come, gone or changed.
    std::function<void()> changed;
  };

  Flooding(RouterId self, const FloodingConfig& config, Hooks hooks)
      : self_(self), config_(config), hooks_(std::move(hooks)) {
    lsdb_[self].lsa = {self, 0, config.ttl, std::make_shared<Body>()};
  }

  RouterId self() const { return self_; }
  const Advertisement& own() const { return lsdb_.at(self_).lsa; }
  /// Null if there is none, or it has been withdrawn. Valid until the database changes.
  const Advertisement* find(RouterId origin) const {
    const auto record = lsdb_.find(origin);
    return record == lsdb_.end() || record->second.is_withdrawn ? nullptr : &record->second.lsa;
  }
  /// Calls `visit(origin, body)` for each other router.
  template <typename Visit>
  void for_each_other(Visit visit) const {
    for (const auto& [origin, record] : lsdb_) {
      if (origin != self_ && !record.is_withdrawn) visit(origin, *record.lsa.body);
    }
  }

  /// A new LSA of this router is due.
  void schedule_origination() { must_originate_ = true; }

  /// Adds the neighbour if it is new, and sends it the whole database. It can take more LSAs in a
  /// burst if the caller `bundles` them for it, several to a packet.
  void synchronize(const Neighbor& neighbor, bool bundles = false) {
    Queue& queue = queues_[neighbor];
    queue.min_bytes = bundles ? min_bytes_bundled : min_bytes_alone;
    for (const auto& [origin, record] : lsdb_) {
      if (!record.is_withdrawn) enqueue(queue, origin, true);
    }
  }
  void remove_neighbor(const Neighbor& neighbor) { queues_.erase(neighbor); }
  void send_whole(const Neighbor& neighbor, RouterId origin) {
    enqueue(queues_.at(neighbor), origin, true);
  }

  /// The caller acknowledges it, unless it is dropped. `is_direct` says that `from` is its origin.
  OrDrop<> handle_lsa(const Neighbor& from, const Advertisement& lsa, bool is_direct,
                      TimePoint now) {
    Queue& queue = queues_.at(from);
    const auto known = lsdb_.find(lsa.origin);
    if (known == lsdb_.end()) return lsa.ttl == 0 ? OrDrop<>() : install(from, lsa, now);
    const Recency recency = compare(lsa, known->second, is_direct);
    if (recency == Recency::same) {
      queue.forget(lsa.origin);
    } else if (recency == Recency::older) {
      enqueue(queue, lsa.origin, true);  // which tells a restarted router how far it had counted
    } else if (lsa.origin != self_) {
      return install(from, lsa, now);
    } else {
      handle_self_originated(known->second, lsa);
    }
    return {};
  }

  void handle_ack(const Neighbor& from, RouterId origin, Sequence sequence) {
    const auto record = lsdb_.find(origin);
    if (record != lsdb_.end() && record->second.lsa.sequence == sequence)
      queues_.at(from).unacknowledged.erase(origin);
  }

  /// Floods a router's LSA with a TTL of zero. If it lives, it answers with a newer one.
  void withdraw(RouterId origin, TimePoint now) {
    if (find(origin) == nullptr) return;
    Record& record = lsdb_.at(origin);
    record.is_withdrawn = true;
    record.heard = now;
    flood(origin, nullptr);
    hooks_.changed();
  }

  /// Retransmissions wait so much longer.
  void set_grace(Duration grace) { grace_ = grace; }

  void handle_timeout(TimePoint now) {
    if (now >= next_expiry_) expire(now);
    if (must_originate_ && now >= next_origination_) originate(now);
    if (now >= with_grace(next_retransmission_, grace_)) requeue_overdue(now - grace_);
    if (has_unsent_ && now >= next_burst_) send_burst(now);
  }

  TimePoint next_deadline() const {
    return std::min({next_expiry_, must_originate_ ? next_origination_ : never,
                     with_grace(next_retransmission_, grace_), has_unsent_ ? next_burst_ : never});
  }

  bool is_converged() const {
    return !must_originate_ && !has_unsent_ && std::ranges::all_of(queues_, [](const auto& queue) {
      return queue.second.unacknowledged.empty();
    });
  }

 private:
  static constexpr Sequence last_sequence = std::numeric_limits<Sequence>::max();

  enum class Recency : std::uint8_t { older, same, newer };

  struct Record {
    Advertisement lsa;  ///< Its TTL is the one to send on.
    TimePoint heard;
    /// It is kept so that a late copy does not bring it back.
    bool is_withdrawn = false;
  };

  /// Both are by origin, so they never outgrow the database.
  struct Queue {
    ChunkedMap<RouterId, bool> unsent;               ///< True if it must go whole.
    ChunkedMap<RouterId, TimePoint> unacknowledged;  ///< The retransmission list.
    std::size_t min_bytes = min_bytes_alone;

    void forget(RouterId origin) {
      unsent.erase(origin);
      unacknowledged.erase(origin);
    }
  };

  static bool has_same_body(const Advertisement& a, const Advertisement& b) {
    return a.body == b.body || *a.body == *b.body;
  }

  Recency compare(const Advertisement& lsa, const Record& record, bool is_direct) const {
    const bool withdraws = lsa.ttl == 0;
    if (lsa.sequence > record.lsa.sequence) return Recency::newer;
    if (lsa.sequence < record.lsa.sequence) {
      // A router that was given up may start counting again.
      if (!record.is_withdrawn || lsa.origin == self_) return Recency::older;
      return withdraws ? Recency::same : Recency::newer;
    }
    if (withdraws != record.is_withdrawn) return withdraws ? Recency::newer : Recency::older;
    if (withdraws || has_same_body(lsa, record.lsa)) return Recency::same;
    if (lsa.origin == self_) return Recency::newer;
    if (config_.breaks_ties) return *record.lsa.body < *lsa.body ? Recency::newer : Recency::older;
    return is_direct ? Recency::older : Recency::same;
  }

  OrDrop<> install(const Neighbor& from, const Advertisement& lsa, TimePoint now) {
    const auto known = lsdb_.find(lsa.origin);
    const std::size_t replaced = known == lsdb_.end() ? 0 : known->second.lsa.body->size();
    if ((known == lsdb_.end() && lsdb_.size() == max_origins) ||
        bytes_ - replaced + lsa.body->size() > max_bytes)
      return dropped(DropReason::linkstate_table_full);
    bytes_ += lsa.body->size() - replaced;

    const Advertisement* before = find(lsa.origin);
    const bool has_changed =
        before == nullptr ? lsa.ttl > 0 : lsa.ttl == 0 || !has_same_body(*before, lsa);
    set_previous(lsa.origin, before);
    Record& record = lsdb_[lsa.origin];
    record.lsa = lsa;
    record.is_withdrawn = lsa.ttl == 0;
    record.heard = now;
    next_expiry_ = std::min(next_expiry_, now + config_.lifetime);
    for (auto& [neighbor, queue] : queues_) queue.forget(lsa.origin);
    // With its last hop used up it goes no further, as a TTL of zero would remove it.
    if (record.is_withdrawn || --record.lsa.ttl > 0) flood(lsa.origin, &from);
    if (has_changed) hooks_.changed();
    return {};
  }

  void set_previous(RouterId origin, const Advertisement* previous) {
    if (config_.keeps_previous && previous != nullptr) {
      previous_[origin] = *previous;
    } else {
      previous_.erase(origin);
    }
  }

  /// Somebody holds an LSA of ours that is not the present one (as in RFC 2328 section 13.4).
  void handle_self_originated(Record& own, const Advertisement& lsa) {
    must_originate_ = true;
    // The withdrawal that ends a wrap-around needs no higher number.
    if (lsa.sequence == last_sequence && lsa.ttl == 0) return;
    own.lsa.sequence = lsa.sequence;
    own.lsa.body = lsa.body;
  }

  void originate(TimePoint now) {
    Record& own = lsdb_.at(self_);
    set_previous(self_, find(self_));
    // The last number is withdrawn everywhere before the count starts again (as in RFC 2328
    // section 12.1.6).
    own.is_withdrawn = own.lsa.sequence == last_sequence && !own.is_withdrawn;
    must_originate_ = own.is_withdrawn;
    next_origination_ = now + (own.is_withdrawn ? config_.retransmit : min_origination_interval);
    if (!own.is_withdrawn) {
      own.lsa.sequence = own.lsa.sequence == last_sequence ? 1 : own.lsa.sequence + 1;
      own.lsa.body = std::make_shared<Body>(hooks_.describe());
    }
    flood(self_, nullptr);
  }

  void flood(RouterId origin, const Neighbor* except) {
    for (auto& [neighbor, queue] : queues_) {
      if (except == nullptr || neighbor != *except) enqueue(queue, origin, false);
    }
  }

  void enqueue(Queue& queue, RouterId origin, bool is_whole) {
    queue.unsent[origin] |= is_whole;
    has_unsent_ = true;
  }

  bool is_worth_sending(const Record& own) const {
    const bool is_outdated = config_.holds_outdated_own && must_originate_ && !own.is_withdrawn;
    return own.lsa.sequence > 0 && !is_outdated;
  }

  void send_burst(TimePoint now) {
    has_unsent_ = false;
    next_burst_ = now + burst_interval;
    for (auto& [neighbor, queue] : queues_) {
      for (std::size_t bytes = 0; bytes < burst_bytes && !queue.unsent.empty();) {
        const auto [origin, must_go_whole] = *queue.unsent.begin();
        queue.unsent.erase(queue.unsent.begin());
        const auto known = lsdb_.find(origin);
        if (known == lsdb_.end() || (origin == self_ && !is_worth_sending(known->second))) continue;
        const Record& record = known->second;
        Advertisement lsa = record.lsa;
        lsa.ttl = record.is_withdrawn ? std::uint8_t{0} : std::max<std::uint8_t>(lsa.ttl, 1);
        const auto previous = previous_.find(origin);
        const bool is_whole = must_go_whole || record.is_withdrawn || previous == previous_.end();
        hooks_.send(neighbor, lsa, is_whole ? nullptr : &previous->second, now);
        queue.unacknowledged[lsa.origin] = now + config_.retransmit;
        next_retransmission_ = std::min(next_retransmission_, now + config_.retransmit);
        bytes += std::max(lsa.body->size(), queue.min_bytes);
      }
      has_unsent_ = has_unsent_ || !queue.unsent.empty();
    }
  }

  void requeue_overdue(TimePoint now) {
    next_retransmission_ = never;
    for (auto& entry : queues_) {
      Queue& queue = entry.second;
      queue.unacknowledged.erase_if([&](const auto& sent) {
        if (sent.second <= now) enqueue(queue, sent.first, true);
        if (sent.second > now) next_retransmission_ = std::min(next_retransmission_, sent.second);
        return sent.second <= now;
      });
    }
  }

  void expire(TimePoint now) {
    next_expiry_ = never;
    bool has_changed = false;
    lsdb_.erase_if([&](const auto& entry) {
      const Record& record = entry.second;
      if (entry.first == self_) return false;
      if (now < record.heard + config_.lifetime) {
        next_expiry_ = std::min(next_expiry_, record.heard + config_.lifetime);
        return false;
      }
      bytes_ -= record.lsa.body->size();
      previous_.erase(entry.first);
      has_changed = has_changed || !record.is_withdrawn;
      return true;
    });
    if (has_changed) hooks_.changed();
  }

  RouterId self_;
  FloodingConfig config_;
  Hooks hooks_;
  ChunkedMap<RouterId, Record> lsdb_;
  std::map<RouterId, Advertisement> previous_;  ///< If the configuration keeps them.
  std::size_t bytes_ = 0;
  std::map<Neighbor, Queue> queues_;
  Duration grace_{};
  bool must_originate_ = true;
  bool has_unsent_ = false;
  TimePoint next_origination_;
  TimePoint next_burst_;
  // Both may be too early, never too late.
  TimePoint next_retransmission_ = never;
  TimePoint next_expiry_ = never;
};

}  // namespace vnet::linkstate
