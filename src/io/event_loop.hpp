#pragma once

#include <functional>
#include <memory>

#include "base/time.hpp"

namespace asio {
class io_context;
}

namespace vnet {

/// The process's one event loop. It wraps Asio, whose headers are too slow to compile everywhere.
class EventLoop {
 public:
  using Callback = std::function<void()>;

  /// Waits for a descriptor that it does not own. No callback follows its destruction.
  class Watch {
   public:
    virtual ~Watch() = default;
    /// Calls back once, also at end of file or on an error.
    virtual void when_readable(Callback callback) = 0;
  };

  class Timer {
   public:
    virtual ~Timer() = default;
    /// Replaces the earlier deadline and callback.
    virtual void set(TimePoint deadline, Callback callback) = 0;
  };

  EventLoop();
  ~EventLoop();

  static TimePoint now();
  /// What makes `now` the time since 1970.
  static Duration clock_offset() {
    return std::chrono::system_clock::now().time_since_epoch() - now().time_since_epoch();
  }
  std::unique_ptr<Watch> watch(int descriptor);
  std::unique_ptr<Timer> timer();
  /// For the sockets of this layer, which alone includes Asio.
  asio::io_context& context();

  /// From now on SIGINT, SIGTERM and SIGHUP stop the loop instead of the process.
  void stop_on_signals();
  /// Makes that do nothing, for a loop on a second thread, which must not take the first one's
  /// signal.
  void leave_signals_alone() { takes_signals_ = false; }
  void stop();
  bool stopped() const;
  /// Runs on, if it was Ctrl-C that stopped the loop.
  void resume_after_interrupt();

  /// Serves callbacks until the condition holds. False if the loop stopped or the deadline came.
  /// These are for top-level code, not for callbacks.
  bool run_until(const std::function<bool()>& condition, TimePoint deadline = never);
  bool wait_readable(int descriptor, TimePoint deadline = never);
  /// Serves callbacks for this long. False if the loop stopped.
  bool pause(Duration duration);

 private:
  struct State;
  std::unique_ptr<State> state_;
  bool takes_signals_ = true;
};

}  // namespace vnet
