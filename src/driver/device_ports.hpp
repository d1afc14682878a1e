#pragma once

#include <functional>
#include <list>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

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

  DevicePorts(EventLoop& loop, std::string device, Receiver receive)
      : loop_(loop), device_(std::move(device)), receive_(std::move(receive)) {}

  bool is_open() const { return default_queue_ != nullptr; }
  bool has_xdp() const { return xdp_ != nullptr; }
  void open(std::size_t mtu, std::size_t buffer_size);
  void use_xdp(std::unique_ptr<XdpPort> port);
  /// The AF_XDP port stays, since it does not depend on the MTU.
  void close_but_for_xdp();

  /// One receive queue for each filter.
  void set_control_queues(const std::vector<std::string>& filters);
  /// For a sender that uses GSO, whose short segments must keep their order with its GSO frames.
  /// Until then TCP has the faster ports.
  void move_tcp_to_gso_queue();
  std::vector<Port*> ports() const;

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
  /// It gets what no other queue does.
  void filter_default_queue();
  void mirror(FrameDirection direction, std::span<const ByteView> frames);

  EventLoop& loop_;
  std::string device_;
  Receiver receive_;
  std::size_t mtu_ = 0;
  std::list<WatchedPort> ports_;
  Port* default_queue_ = nullptr;
  Port* gso_queue_ = nullptr;
  XdpPort* xdp_ = nullptr;
  std::vector<std::pair<std::string, Port*>> control_queues_;
  bool has_tcp_in_gso_queue_ = false;
  std::optional<GsoSender> gso_sender_;
  std::map<std::string, MirrorWriter> mirrors_;
};

}  // namespace vnet
