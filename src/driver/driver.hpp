#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "base/rate_limit.hpp"
#include "driver/frame_pump.hpp"
#include "driver/host_tun.hpp"
#include "system/ingress_drop_filter.hpp"
#include "system/netlink.hpp"

namespace vnet {

/// The devices to use, each with the addresses to use instead of its own, if any.
/// Empty means every Ethernet device, also those that appear later.
using DeviceChoice = std::map<std::string, std::vector<InterfaceAddress>>;

/// Runs a node on the devices of the current namespace, in real time.
class Driver {
 public:
  struct Options {
    DeviceChoice devices;
    bool serves_programs = false;
    bool uses_xdp = false;
  };

  Driver(EventLoop& loop, Node& node, Options options);

  /// Runs the node's timers that are due and sends what it has to send. Follows every input.
  void settle() { pump_.settle(); }
  /// Copies the device's frames to a `MirrorReader`, until that has gone. Throws `Error`.
  void mirror(const std::string& device, const std::string& address);

 private:
  struct Attachment {
    explicit Attachment(InterfaceId id) : interface(id) {}

    InterfaceId interface;
    InterfaceState state;
    int device_index = 0;
    std::optional<IngressDropFilter> drop_filter;
    std::optional<DevicePorts> ports;
  };

  void watch_devices();
  /// At start a device that cannot be used is an error; later it is a warning.
  void follow_devices(bool starting);
  void attach(const Device& device, Attachment& attachment, std::size_t device_count);
  void update(Attachment& attachment, const InterfaceState& state);
  void follow_with_programs();
  void recheck_devices();

  EventLoop& loop_;
  Node& node_;
  DeviceChoice choice_;
  std::optional<XdpPorts> xdp_;
  FramePump pump_;
  DeviceWatcher devices_;
  std::unique_ptr<EventLoop::Watch> device_watch_;
  std::map<std::string, Attachment> attachments_;
  std::optional<HostTun> programs_;
  std::optional<ReadWatcher> programs_reading_;
  std::unique_ptr<EventLoop::Timer> recheck_timer_;
  RateLimit rechecks_{100ms, 2};
};

}  // namespace vnet
