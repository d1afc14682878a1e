#pragma once

#include <functional>
#include <list>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "driver/run_guard.hpp"
#include "io/watchers.hpp"
#include "ports/gso_sender.hpp"
#include "ports/mirror.hpp"
#include "ports/xdp_port.hpp"

namespace vnet {

/// The ports of one device. The default receive queue is libpcap's. GSO frames, which exceed the
/// MTU, have a queue of their own, and AF_XDP has one if that is the driver. Queues for control
/// traffic are added when a flood calls for it. What opens or changes a port throws `Error`.
class DevicePorts {
 public:
  using Receiver = std::function<void(Port&)>;

  /// With `offload`, the peers are known to leave segmentation and checksums to the device.
  DevicePorts(EventLoop& loop, std::string device, bool offload, Receiver receive)
      : loop_(loop), device_(std::move(device)), offload_(offload), receive_(std::move(receive)) {}

  bool is_open() const { return default_queue_ != nullptr; }
  bool has_xdp() const { return xdp_ != nullptr; }
  void open(std::size_t mtu, std::size_t buffer_size);
  void use_xdp(std::unique_ptr<XdpPort> port);
  /// The AF_XDP port stays, since it does not depend on the MTU.
  void close_but_for_xdp();

  /// One receive queue for each filter.
  /// Returns false if nothing has changed.
  bool set_control_queues(const std::vector<std::string>& filters);
  /// For a sender that uses GSO, whose short segments must keep their order with its GSO frames.
  /// Until then TCP has the faster ports.
  void move_tcp_to_gso_queue();
  std::vector<Port*> ports() const;
  /// The data queues, and then the control queues from the last to the first. Control traffic moves
  /// in that direction, so an earlier queue has its older packets.
  std::vector<Port*> queues_oldest_first() const;

  /// Each returns how many frames the device refused.
  std::size_t send(std::span<const ByteView> frames);
  std::size_t send_gso(MutableBytes frame, std::size_t segment_size);

  void add_mirror(const std::string& address);
  void mirror_received(const FrameBatch& batch);

 private:
  struct WatchedPort {
    WatchedPort(EventLoop& loop, std::unique_ptr<Port> opened, const Receiver& receive)
        : port(std::move(opened)),
          watcher(loop, port->descriptor(), [this, &receive] { receive(*port); }) {}

    std::unique_ptr<Port> port;
    ReadWatcher watcher;
  };

  Port* add(std::unique_ptr<Port> port) {
    return ports_.emplace_back(loop_, std::move(port), receive_).port.get();
  }
  std::string gso_filter() const;
  /// Gives the GSO queue its frames, and the default queue what no other gets.
  void filter_data_queues();
  const GsoSender& gso_sender();
  /// Null if the frames are to be sent one by one.
  const GsoSender* sender_of_runs(std::span<const ByteView> frames);
  void mirror(FrameDirection direction, std::span<const ByteView> frames);

  EventLoop& loop_;
  std::string device_;
  bool offload_;
  Receiver receive_;
  std::size_t mtu_ = 0;
  std::list<WatchedPort> ports_;
  Port* default_queue_ = nullptr;
  Port* gso_queue_ = nullptr;
  XdpPort* xdp_ = nullptr;
  std::vector<std::pair<std::string, Port*>> control_queues_;
  bool has_tcp_in_gso_queue_ = offload_;
  std::optional<RunGuard> run_guard_;  ///< From the first run on.
  std::optional<GsoSender> gso_sender_;
  std::map<std::string, MirrorWriter> mirrors_;
};

}  // namespace vnet
