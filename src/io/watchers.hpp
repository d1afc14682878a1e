#pragma once

#include <memory>
#include <utility>

#include "io/event_loop.hpp"

namespace vnet {

/// Wakes a driver by its protocol's next deadline. The timer is only ever made earlier, which
/// spares a system call for most packets; a wake that comes early does no harm.
class DeadlineTimer {
 public:
  DeadlineTimer(EventLoop& loop, EventLoop::Callback wake)
      : timer_(loop.timer()), wake_(std::move(wake)) {}
  DeadlineTimer(const DeadlineTimer&) = delete;
  DeadlineTimer& operator=(const DeadlineTimer&) = delete;

  void expire_by(TimePoint deadline) {
    if (deadline >= deadline_) return;
    deadline_ = deadline;
    timer_->set(deadline, [this] {
      deadline_ = never;
      wake_();
    });
  }

 private:
  std::unique_ptr<EventLoop::Timer> timer_;
  EventLoop::Callback wake_;
  TimePoint deadline_ = never;
};

/// Calls `read` whenever a descriptor, which it does not own, is readable.
class ReadWatcher {
 public:
  ReadWatcher(EventLoop& loop, int descriptor, EventLoop::Callback read)
      : watch_(loop.watch(descriptor)), read_(std::move(read)) {
    await();
  }
  ReadWatcher(const ReadWatcher&) = delete;
  ReadWatcher& operator=(const ReadWatcher&) = delete;

 private:
  void await() {
    watch_->when_readable([this] {
      read_();
      await();
    });
  }

  std::unique_ptr<EventLoop::Watch> watch_;
  EventLoop::Callback read_;
};

}  // namespace vnet
