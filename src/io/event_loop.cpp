#include "io/event_loop.hpp"

#include <csignal>
#include <utility>

#include <asio/io_context.hpp>
#include <asio/posix/stream_descriptor.hpp>
#include <asio/steady_timer.hpp>
#include <fcntl.h>
#include <poll.h>
#include <sys/signalfd.h>

#include "io/lifetime.hpp"
#include "system/posix.hpp"

namespace vnet {
namespace {

auto guarded(const Lifetime& lifetime, EventLoop::Callback callback) {
  return lifetime.guard([run = std::move(callback)](const asio::error_code&) { run(); });
}

class AsioWatch final : public EventLoop::Watch {
 public:
  AsioWatch(asio::io_context& io, int descriptor) : stream_(io, descriptor) {
    // Asio would make it non-blocking, which a terminal shared with the shell must not be.
    const int flags = fcntl(descriptor, F_GETFL);
    stream_.native_non_blocking(true);
    fcntl(descriptor, F_SETFL, flags);
  }
  ~AsioWatch() override { stream_.release(); }

  void when_readable(EventLoop::Callback callback) override {
    if (!has_woken_) callback = std::bind_front(&AsioWatch::confirm, this, std::move(callback));
    stream_.async_wait(asio::posix::descriptor_base::wait_read,
                       guarded(lifetime_, std::move(callback)));
  }

 private:
  /// Asio reuses its record of a closed descriptor, along with any event of that one which is still
  /// queued. So the first wake may be false.
  void confirm(const EventLoop::Callback& callback) {
    has_woken_ = true;
    pollfd state{stream_.native_handle(), POLLIN, 0};
    if (poll(&state, 1, 0) == 0) return when_readable(callback);
    callback();
  }

  asio::posix::stream_descriptor stream_;
  bool has_woken_ = false;
  Lifetime lifetime_;
};

class AsioTimer final : public EventLoop::Timer {
 public:
  explicit AsioTimer(asio::io_context& io) : timer_(io) {}

  void set(TimePoint deadline, EventLoop::Callback callback) override {
    lifetime_ = {};
    timer_.expires_at(std::chrono::steady_clock::time_point(deadline.time_since_epoch()));
    timer_.async_wait(guarded(lifetime_, std::move(callback)));
  }

 private:
  asio::steady_timer timer_;
  Lifetime lifetime_;  ///< Of the present deadline.
};

}  // namespace

struct EventLoop::State {
  asio::io_context io{1};
  asio::executor_work_guard<asio::io_context::executor_type> keep_running{io.get_executor()};
  /// Asio's own signal handling is global, and so would not survive a fork without exec.
  Descriptor signals;
  std::unique_ptr<Watch> signal_watch;
  int last_signal = 0;

  void await_signal() {
    signal_watch->when_readable([this] {
      await_signal();
      signalfd_siginfo signal{};
      if (read(signals.get(), &signal, sizeof signal) <= 0) return;
      last_signal = static_cast<int>(signal.ssi_signo);
      io.stop();
    });
  }
};

EventLoop::EventLoop() : state_(std::make_unique<State>()) {}
EventLoop::~EventLoop() = default;

TimePoint EventLoop::now() {
  return TimePoint{std::chrono::steady_clock::now().time_since_epoch()};
}

asio::io_context& EventLoop::context() { return state_->io; }

std::unique_ptr<EventLoop::Watch> EventLoop::watch(int descriptor) {
  return std::make_unique<AsioWatch>(state_->io, descriptor);
}

std::unique_ptr<EventLoop::Timer> EventLoop::timer() {
  return std::make_unique<AsioTimer>(state_->io);
}

void EventLoop::stop_on_signals() {
  if (state_->signals || !takes_signals_) return;
  sigset_t endings;
  sigemptyset(&endings);
  sigaddset(&endings, SIGINT);
  sigaddset(&endings, SIGTERM);
  struct sigaction hangup{};
  sigaction(SIGHUP, nullptr, &hangup);
  if (hangup.sa_handler != SIG_IGN) sigaddset(&endings, SIGHUP);  // respects nohup
  sigprocmask(SIG_BLOCK, &endings, nullptr);
  state_->signals =
      Descriptor(checked(signalfd(-1, &endings, SFD_CLOEXEC | SFD_NONBLOCK), "watch for signals"));
  state_->signal_watch = std::make_unique<AsioWatch>(state_->io, state_->signals.get());
  state_->await_signal();
}

void EventLoop::resume_after_interrupt() {
  if (state_->last_signal != SIGINT) return;
  state_->last_signal = 0;
  state_->io.restart();
}

void EventLoop::stop() { state_->io.stop(); }
bool EventLoop::stopped() const { return state_->io.stopped(); }

bool EventLoop::run_until(const std::function<bool()>& condition, TimePoint deadline) {
  bool expired = false;
  AsioTimer limit(state_->io);
  if (deadline != never) limit.set(deadline, [&] { expired = true; });
  while (!condition()) {
    if (expired || stopped()) return false;
    state_->io.run_one();
  }
  return true;
}

bool EventLoop::wait_readable(int descriptor, TimePoint deadline) {
  bool readable = false;
  AsioWatch watch(state_->io, descriptor);
  watch.when_readable([&] { readable = true; });
  return run_until([&] { return readable; }, deadline);
}

bool EventLoop::pause(Duration duration) {
  run_until([] { return false; }, now() + duration);
  return !stopped();
}

}  // namespace vnet
