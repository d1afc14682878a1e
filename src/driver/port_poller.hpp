#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "driver/device_ports.hpp"
#include "node/node.hpp"

namespace vnet {

/// Moves frames between a node and its ports, and runs its timers. Like Linux's NAPI, it sleeps
/// until a port is readable, and under load polls the busy ports for a limited time. It waits
/// for their next frames without sleeping only while it has a core to itself.
class PortPoller {
 public:
  /// `on_refusal` is told when a device has refused a frame.
  PortPoller(EventLoop& loop, Node& node, EventLoop::Callback on_refusal,
             EventLoop::Callback after_poll);
  PortPoller(const PortPoller&) = delete;
  PortPoller& operator=(const PortPoller&) = delete;

  /// Each is to be called again when its ports have changed. Null means that there are none.
  void set_device(InterfaceId interface, DevicePorts* ports);
  void set_host_port(Port* port);
  /// Frames that are sent there reach nobody.
  void set_loopback(InterfaceId interface) { loopback_ = interface; }

  /// For a port that is readable. Under load it goes on for a moment, with all ports that are busy.
  void receive(InterfaceId interface, Port& port);
  /// Runs the node's timers that are due and sends what it has to send. Follows every input.
  void poll();

 private:
  struct BusyPort {
    InterfaceId interface;
    Port* port;
    TimePoint last_frame;
    TimePoint next_count;  ///< Of its overflows.
  };

  bool has_core_to_itself(TimePoint now);
  /// Gives the node one batch. Returns true if more may be waiting.
  bool take_batch(InterfaceId interface, Port& port);
  void deliver_batch(InterfaceId interface);
  void take_gso_frames(InterfaceId interface);
  /// Returns how many frames were refused.
  std::size_t send_gso(InterfaceId interface, MutableBytes frame, std::size_t segment_size);
  void handle_overflow(InterfaceId interface, std::uint64_t lost);
  void drain_queues(InterfaceId interface);
  void catch_up();
  void run_timers(Duration lateness);
  void count_refused(std::size_t frames);
  /// An `Error` becomes a warning.
  void attempt(const std::function<void()>& change);

  Node& node_;
  EventLoop::Callback on_refusal_;
  EventLoop::Callback after_poll_;
  std::optional<InterfaceId> loopback_;
  std::vector<DevicePorts*> devices_;  ///< By interface.
  Port* host_port_ = nullptr;
  std::vector<BusyPort> busy_;
  TimePoint load_counted_since_;
  std::size_t recent_frames_ = 0;
  bool was_loaded_ = false;
  long preemptions_ = 0;
  bool was_preempted_ = false;
  TimePoint next_preemption_check_;
  FrameBatch batch_;
  TransmitQueues::Sink sink_;
  DeadlineTimer timer_;
  TimePoint last_polled_ = never;
  OverloadMeter overload_;
};

}  // namespace vnet
