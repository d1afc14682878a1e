#pragma once

#include <condition_variable>
#include <cstdint>
#include <list>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "base/time.hpp"

namespace vnet {

/// Hands lines from the thread that watches a lab to those that serve its pages.
class ViewFeed {
 public:
  struct Subscriber {
    std::string unread;
    bool needs_snapshot = true;
  };

  /// It is subscribed for as long as the result lives.
  std::shared_ptr<Subscriber> subscribe();
  /// What is unread, which is nothing if the wait was in vain. Empty once the feed is closed.
  std::optional<std::string> read(Subscriber& subscriber, Duration timeout);

  bool has_subscribers();
  bool is_snapshot_wanted();
  /// Goes to those that need one or, if it is a new beginning, to all.
  void publish_snapshot(const std::string& line, bool is_for_all);
  /// One who has fallen far behind gets a snapshot instead.
  void publish(const std::string& line);
  void close();
  bool is_closed();

 private:
  std::vector<std::shared_ptr<Subscriber>> live_subscribers();

  std::mutex mutex_;
  std::condition_variable changed_;
  std::list<std::weak_ptr<Subscriber>> subscribers_;
  bool is_closed_ = false;
};

}  // namespace vnet
