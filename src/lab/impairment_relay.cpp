#include "lab/impairment_relay.hpp"

#include <array>
#include <cstdio>
#include <map>

#include <poll.h>
#include <sys/prctl.h>
#include <sys/socket.h>

#include "base/text.hpp"
#include "io/event_loop.hpp"
#include "lab/egress_detour.hpp"
#include "link/impaired_ports.hpp"
#include "system/system_random.hpp"

namespace vnet {
namespace {

class ImpairmentRelay {
 public:
  ImpairmentRelay(const std::string& device, int orders)
      : device_(device), orders_(orders), detour_(device) {}

  void run() {
    while (orders_ >= 0 || queue_.next_deadline() != never) {
      std::array<pollfd, 2> sources{{{orders_, POLLIN, 0}, {detour_.descriptor(), POLLIN, 0}}};
      wait_for(sources, std::min(queue_.next_deadline(), next_report_));
      if (sources[0].revents != 0 && !take_order()) return;
      if (sources[1].revents != 0 && orders_ >= 0) take_frames();
      send_due_frames();
      if (EventLoop::now() >= next_report_) report_drops();
    }
    report_drops();
  }

 private:
  static constexpr InterfaceId port{};
  static constexpr auto out = ImpairedPorts::Direction::out;
  static constexpr std::array reasons{DropReason::link_loss, DropReason::link_queue_full,
                                      DropReason::link_cut, DropReason::send_failed};
  static constexpr Duration report_interval = 5s;

  static void wait_for(std::span<pollfd> sources, TimePoint deadline) {
    const Duration wait = std::clamp<Duration>(deadline - EventLoop::now(), 0s, 1h);
    const timespec timeout{wait / 1s, wait % 1s / 1ns};
    ppoll(sources.data(), sources.size(), &timeout, nullptr);
  }

  /// False if the supervisor has gone.
  bool take_order() {
    std::array<char, 256> text{};
    const ssize_t size = read(orders_, text.data(), text.size());
    if (size <= 0) return false;
    const auto order = PortImpairment::parse({text.data(), static_cast<std::size_t>(size)});
    if (!order) throw Error("{}", order.error());
    const bool is_last = order->link == Impairment{};
    if (is_last) {
      detour_.stop_diverting();
      while (take_frames()) {
      }
      detour_.close();
    }
    queue_.set(port, *order);
    send(orders_, "\n", 1, MSG_NOSIGNAL);
    if (is_last) orders_ = -1;
    return true;
  }

  /// Only a batch, so that a flood does not hold up the frames that are due. True if more may wait.
  bool take_frames() {
    for (int count = 0; count < 64; ++count) {
      const ByteView frame = detour_.receive(buffer_);
      if (frame.empty()) return false;
      const TimePoint now = EventLoop::now();
      queue_.take(port, out, frame, now);
      next_report_ = std::min(next_report_, now + report_interval);
    }
    return true;
  }

  void send_due_frames() {
    queue_.release(out, EventLoop::now(),
                   [this](InterfaceId, MutableBytes frame) { due_.emplace_back(frame); });
    journal_.drop(DropReason::send_failed, detour_.send(due_));
    due_.clear();
    queue_.forget_released();
  }

  void report_drops() {
    next_report_ = never;
    std::vector<std::string> counts;
    for (const DropReason reason : reasons) {
      const std::uint64_t total = journal_.drops(reason);
      if (const std::uint64_t fresh = total - std::exchange(reported_[reason], total); fresh > 0)
        counts.push_back(fmt::format("{} {}", describe(reason).name, fresh));
    }
    if (counts.empty()) return;
    std::fprintf(stderr, "vnet: the link dropped frames from %s: %s\n", device_.c_str(),
                 join(counts, ", ").c_str());
  }

  std::string device_;
  int orders_;  ///< Negative after the last.
  EgressDetour detour_;
  Journal journal_;
  SystemRandom random_;
  ImpairedPorts queue_{journal_, random_};
  Bytes buffer_ = Bytes(EgressDetour::max_frame_size);
  std::vector<ByteView> due_;
  std::map<DropReason, std::uint64_t> reported_;
  TimePoint next_report_ = never;
};

}  // namespace

void run_impairment_relay(const std::string& device, int orders) {
  prctl(PR_SET_TIMERSLACK, 1);  // Linux would add up to 50 us to every delay
  ImpairmentRelay(device, orders).run();
}

}  // namespace vnet
