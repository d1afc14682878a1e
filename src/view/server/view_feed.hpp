#pragma once

#include <condition_variable>
#include <cstdint>
#include <deque>
#include <list>
#include <memory>
#include <mutex>
#include <optional>
#include <string>

#include "base/time.hpp"
#include "system/posix.hpp"

namespace vnet {

/// Hands lines from the thread that watches a lab to those that serve its pages. The latest updates
/// are kept in one log, so neither many readers nor slow ones take more memory, and a reader that
/// comes back goes on where it was. One whose place has left the log gets a snapshot instead.
class ViewFeed {
 public:
  struct Subscriber {
    /// The id of the last line that it has had. Empty while it needs a snapshot.
    std::optional<std::uint64_t> position;
    std::shared_ptr<const std::string> snapshot;
  };

  explicit ViewFeed(std::size_t max_log_bytes = std::size_t{16} << 20);

  /// It is subscribed for as long as the result lives.
  std::shared_ptr<Subscriber> subscribe(std::optional<std::uint64_t> position);
  /// What is unread, which is nothing if the wait was in vain. Empty once the feed is closed.
  std::optional<std::string> read(Subscriber& subscriber, Duration timeout);
  bool is_up_to_date(const Subscriber& subscriber);
  std::size_t subscriber_count();

  // The next six are for the one thread that publishes.

  /// Readable when somebody has subscribed or needs a snapshot, until `is_snapshot_wanted`.
  int descriptor() const { return wake_.get(); }
  bool is_snapshot_wanted();
  /// A snapshot has this id, and an update the next.
  std::uint64_t last_id();
  /// Goes to those that need one.
  void publish_snapshot(std::string line);
  void publish(std::string line);
  /// Makes everybody need a snapshot. Returns the id that the log begins after.
  std::uint64_t restart();

  void close();
  bool is_closed();

 private:
  bool needs_snapshot(const Subscriber& subscriber) const;
  void wake_publisher() const;

  std::size_t max_log_bytes_;
  Descriptor wake_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::list<std::weak_ptr<Subscriber>> subscribers_;
  std::deque<std::string> log_;
  std::size_t log_bytes_ = 0;
  std::uint64_t last_id_ = 0;
  bool is_closed_ = false;
};

}  // namespace vnet
