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

/// The ports of one device. It starts with libpcap's, a lane for frames above the MTU, and AF_XDP's
/// if that is the driver. More lanes are added when a flood calls for it. What opens or changes a
/// port throws `Error`.
class DevicePorts {
 public:
  using Receiver = std::function<void(Port&)>;

  DevicePorts(EventLoop& loop, std::string device, Receiver receive)
      : loop_(loop), device_(std::move(device)), receive_(std::move(receive)) {}

  bool is_open() const { return first_ != nullptr; }
  bool has_xdp() const { return xdp_ != nullptr; }
  void open(std::size_t mtu, std::size_t buffer_size);
  void use_xdp(std::unique_ptr<XdpPort> port);
  /// The AF_XDP port stays, since it does not depend on the MTU.
  void close_but_for_xdp();

  /// One lane for each filter.
  void set_lanes(const std::vector<std::string>& filters);
  /// For a sender with segmentation offload, whose short segments must keep their order with the
  /// large ones. Until then TCP has the faster ports.
  void move_tcp_to_large_lane();
  std::vector<Port*> ports() const;

  /// Each returns how many frames the device refused.
  std::size_t send(std::span<const ByteView> frames);
  std::size_t send_whole(MutableBytes frame, std::size_t segment_size);

  void add_mirror(const std::string& address);
  void mirror_received(const FrameBatch& batch);

 private:
  struct Queue {
    Queue(EventLoop& loop, std::unique_ptr<Port> opened, const Receiver& receive)
        : port(std::move(opened)),
          reading(loop, port->descriptor(), [this, &receive] { receive(*port); }) {}

    std::unique_ptr<Port> port;
    ReadWatcher reading;
  };

  Port* add(std::unique_ptr<Port> port) {
    return queues_.emplace_back(loop_, std::move(port), receive_).port.get();
  }
  void leave_the_rest_to_the_first();
  void mirror(FrameDirection direction, std::span<const ByteView> frames);

  EventLoop& loop_;
  std::string device_;
  Receiver receive_;
  std::size_t mtu_ = 0;
  std::list<Queue> queues_;
  Port* first_ = nullptr;
  Port* large_lane_ = nullptr;
  XdpPort* xdp_ = nullptr;
  std::vector<std::pair<std::string, Port*>> lanes_;
  bool has_tcp_in_large_lane_ = false;
  std::optional<GsoSender> whole_sender_;
  std::map<std::string, MirrorWriter> mirrors_;
};

}  // namespace vnet
