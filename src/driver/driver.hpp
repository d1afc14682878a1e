#pragma once

// The driver joins a `Node`, which does no I/O and reads no clock, to Linux's devices.
//
// Netlink says which devices there are. For each one the driver opens packet sockets, and adds an
// ingress drop filter so that the kernel does not answer too. After every input, be it a batch of
// frames, a change of a device, a request or a deadline, it calls `poll`: that runs the node's
// timers that are due, sends what the node has queued, and sets the one timer to its next deadline.
//
//   driver          follows the devices, and tells the node of their state
//   port_poller     moves batches of frames between the ports and the node
//   device_ports    one device's receive queues and senders, which are in src/ports
//   run_guard       whether a device may be given a run of TCP segments as one frame
//   host_tun        the TUN device through which the namespace's programs use the node
//   kernel_sync     follows the kernel's routes, with route_import, route_export and edit_warnings
//   lab_addressing  gives the kernel the addresses and routes of a lab's node
//   node_setup      what every live node does at its start; mix_keys loads its onion keys

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "base/rate_limit.hpp"
#include "control/request_server.hpp"
#include "driver/host_tun.hpp"
#include "driver/kernel_sync.hpp"
#include "driver/port_poller.hpp"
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
    bool has_host_tun = false;
    bool uses_xdp = false;
    bool offload = false;
    /// See `KernelSync::Options` for both.
    bool is_in_lab = false;
    std::vector<StaticRoute> lasting_routes;
    EventLoop::Callback after_poll = [] {};
    /// Called once the ports are open. Nothing is sent before it returns.
    EventLoop::Callback when_listening = [] {};
  };

  Driver(EventLoop& loop, Node& node, Options options);

  /// Runs the node's timers that are due and sends what it has to send. Follows every input.
  void poll() { poller_.poll(); }
  /// Adds the requests that only a node on real devices answers, or that it answers in its own way.
  void add_handlers(RequestServer& requests);
  /// Lets the node say goodbye, and takes its learned routes out of the kernel.
  void shut_down();

 private:
  struct RipInterface {
    explicit RipInterface(InterfaceId id) : interface(id) {}

    InterfaceId interface;
    InterfaceState state;
    int device_index = 0;
    std::optional<IngressDropFilter> drop_filter;
    std::unique_ptr<DevicePorts> ports;
  };

  /// Copies the device's frames to a `MirrorReader`, until that has gone. Throws `Error`.
  void mirror(const std::string& device, const std::string& address);
  void watch_devices();
  void handle_kernel_change();
  /// At start a device that cannot be used is an error; later it is a warning.
  void follow_devices(bool starting);
  void attach(const Device& device, RipInterface& attachment, std::size_t device_count);
  void update(RipInterface& attachment, const InterfaceState& state);
  void follow_loopback(const std::vector<Device>& devices);
  void update_host_tun();
  void recheck_devices();

  EventLoop& loop_;
  Node& node_;
  DeviceChoice choice_;
  bool is_in_lab_;
  bool offload_;
  std::optional<XdpPorts> xdp_;
  PortPoller poller_;
  DeviceWatcher devices_;
  std::unique_ptr<EventLoop::Watch> device_watch_;
  std::map<std::string, RipInterface> rip_interfaces_;
  RoutingTables tables_;
  std::unique_ptr<HostTun> host_tun_;
  KernelSync kernel_;
  std::optional<ReadWatcher> host_tun_watcher_;
  std::unique_ptr<EventLoop::Timer> recheck_timer_;
  RateLimit rechecks_{100ms, 2};
};

}  // namespace vnet
