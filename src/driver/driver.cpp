#include "driver/driver.hpp"

#include <algorithm>
#include <utility>

#include "base/text.hpp"

namespace vnet {
namespace {

/// A node's receive buffers share this much, so that its memory barely grows with its links.
constexpr std::size_t total_buffer_size = std::size_t{1536} << 10;
constexpr std::size_t min_buffer_size = std::size_t{256} << 10;

}  // namespace

Driver::Driver(EventLoop& loop, Node& node, Options options)
    : loop_(loop),
      node_(node),
      choice_(std::move(options.devices)),
      poller_(loop, node, [this] { recheck_devices(); }),
      device_watch_(loop.watch(devices_.descriptor())),
      recheck_timer_(loop.timer()) {
  if (options.has_host_tun) host_tun_ = std::make_unique<HostTun>();
  if (options.uses_xdp) xdp_.emplace();
  follow_devices(true);
  for (const auto& [name, addresses] : choice_) {
    if (rip_interfaces_.contains(name)) continue;
    throw Error("--interface: this namespace has no Ethernet device {}", quote(name));
  }
  watch_devices();
}

void Driver::watch_devices() {
  device_watch_->when_readable([this] {
    devices_.read_changes();
    follow_devices(false);
    poll();
    watch_devices();
  });
}

void Driver::follow_devices(bool starting) {
  std::vector<Device> devices = devices_.devices();
  std::erase_if(devices, [&](const Device& device) {
    return !device.is_ethernet || (host_tun_ && device.name == HostTun::name) ||
           (!choice_.empty() && !choice_.contains(device.name));
  });

  for (auto& [name, attachment] : rip_interfaces_) {
    const auto device = std::ranges::find(devices, name, &Device::name);
    if (device != devices.end() && device->index == attachment.device_index) continue;
    update(attachment, {name, attachment.state.mac, attachment.state.mtu, {}, false});
    poller_.set_device(attachment.interface, nullptr);
    attachment.ports.reset();
    attachment.drop_filter.reset();
  }

  for (const Device& device : devices) {
    if (rip_interfaces_.size() == max_interfaces && !rip_interfaces_.contains(device.name)) {
      node_.journal().note(Severity::warning, "{} is not used: the limit is {} devices",
                           device.name, max_interfaces);
      continue;
    }
    const auto id = static_cast<InterfaceId>(rip_interfaces_.size());
    RipInterface& attachment = rip_interfaces_.try_emplace(device.name, id).first->second;
    try {
      attach(device, attachment, devices.size());
    } catch (const Error& error) {
      if (starting) throw;
      node_.journal().note(Severity::warning, "{}", error.what());
    }
    const auto chosen = choice_.find(device.name);
    const bool has_override = chosen != choice_.end() && !chosen->second.empty();
    update(attachment,
           {device.name, device.mac, device.mtu, has_override ? chosen->second : device.addresses,
            device.has_carrier && attachment.ports->is_open() && device.mtu >= min_mtu});
  }
  try {
    if (host_tun_) update_host_tun();
  } catch (const Error& error) {
    if (starting) throw;
    node_.journal().note(Severity::warning, "{}", error.what());
  }
}

void Driver::update_host_tun() {
  const std::vector<Interface>& interfaces = node_.ip().link().interfaces();
  std::size_t mtu = Interface{}.mtu;
  if (!interfaces.empty()) mtu = std::ranges::max(interfaces, {}, &Interface::mtu).mtu;
  mtu = std::clamp(mtu, min_mtu, max_datagram_size);
  if (mtu != host_tun_->mtu()) {
    host_tun_watcher_.reset();
    host_tun_->set_mtu(mtu);
    node_.ip().attach_host_stack(mtu);
    poller_.set_host_port(&host_tun_->port());
    host_tun_watcher_.emplace(loop_, host_tun_->port().descriptor(),
                              [this] { poller_.receive(host_port, host_tun_->port()); });
  }
  host_tun_->follow(interfaces, node_.config());
}

/// A port stays open while its device is down: opening and closing take the kernel milliseconds.
void Driver::attach(const Device& device, RipInterface& attachment, std::size_t device_count) {
  attachment.device_index = device.index;
  if (!attachment.ports)
    attachment.ports = std::make_unique<DevicePorts>(
        loop_, device.name, std::bind_front(&PortPoller::receive, &poller_, attachment.interface));
  DevicePorts& ports = *attachment.ports;
  if (device.mtu != attachment.state.mtu) ports.close_but_for_xdp();
  poller_.set_device(attachment.interface, &ports);
  if (!attachment.drop_filter) attachment.drop_filter.emplace(device.name);
  if (ports.is_open() || !device.has_carrier) return;
  ports.open(device.mtu, std::max(total_buffer_size / device_count, min_buffer_size));
  if (!xdp_ || ports.has_xdp()) return;
  const std::uint16_t routing_port =
      node_.routing_protocols().empty() ? bfd::control_port : node_.routing_ports().front();
  ports.use_xdp(xdp_->open(device.name, device_count, routing_port, bfd::control_port));
}

void Driver::update(RipInterface& attachment, const InterfaceState& state) {
  if (state == attachment.state) return;
  attachment.state = state;
  node_.handle_interface(state, EventLoop::now());
}

/// Linux may sit on the news of a lost carrier for up to a second.
void Driver::recheck_devices() {
  if (!rechecks_.allow(EventLoop::now())) return;
  recheck_timer_->set(EventLoop::now(), [this] {
    devices_.reload();
    follow_devices(false);
    poll();
  });
}

void Driver::mirror(const std::string& device, const std::string& address) {
  const auto attachment = rip_interfaces_.find(device);
  if (attachment == rip_interfaces_.end() || !attachment->second.ports)
    throw Error("this node has no device {}", quote(device));
  attachment->second.ports->add_mirror(address);
}

}  // namespace vnet
