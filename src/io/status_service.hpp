#pragma once

#include <memory>
#include <utility>

#include "control/status_publisher.hpp"
#include "io/event_loop.hpp"

namespace vnet {

/// Runs a `StatusPublisher` in real time, as a handler of `requests`.
class StatusService {
 public:
  StatusService(EventLoop& loop, StatusSource& source, RequestServer& requests)
      : publisher_(source), timer_(loop.timer()) {
    requests.on_async<WatchStatusRequest>(&publisher_, &StatusPublisher::subscribe);
  }
  StatusService(const StatusService&) = delete;
  StatusService& operator=(const StatusService&) = delete;

  void cancel(RequestId id) { publisher_.cancel(id); }

  /// Follows every input to the source, and every request.
  void poll() {
    if (!publisher_.has_subscribers()) return;
    publisher_.poll(EventLoop::now());
    // Unlike a `DeadlineTimer` it is also made later, since input usually comes first.
    const TimePoint deadline = publisher_.next_deadline();
    if (std::exchange(deadline_, deadline) == deadline) return;
    timer_->set(deadline, [this] {
      deadline_ = never;
      poll();
    });
  }

 private:
  StatusPublisher publisher_;
  std::unique_ptr<EventLoop::Timer> timer_;
  TimePoint deadline_ = never;
};

}  // namespace vnet
