#include "driver/driver.hpp"

#include <algorithm>
#include <utility>

#include "base/text.hpp"
#include "control/packet_messages.hpp"
#include "io/kernel_routes.hpp"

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
      is_in_lab_(options.is_in_lab),
      offload_(options.offload),
      poller_(
          loop, node, [this] { recheck_devices(); },
          [this, after_poll = std::move(options.after_poll)] {
            kernel_.check_rib();
            after_poll();
          }),
      device_watch_(loop.watch(devices_.descriptor())),
      host_tun_(options.has_host_tun ? std::make_unique<HostTun>(tables_, is_in_lab_, offload_)
                                     : nullptr),
      kernel_(loop, node, tables_, {host_tun_.get(), is_in_lab_, std::move(options.lasting_routes)},
              [this] { handle_kernel_change(); }),
      recheck_timer_(loop.timer()) {
  if (options.uses_xdp) xdp_.emplace();
  follow_devices(true);
  for (const auto& [name, addresses] : choice_) {
    if (rip_interfaces_.contains(name)) continue;
    throw Error("--interface: this namespace has no Ethernet device {}", quote(name));
  }
  options.when_listening();
  watch_devices();
  kernel_.start_watching();
}

void Driver::add_handlers(RequestServer& requests) {
  requests.on<MirrorRequest>([this](const MirrorRequest& request, TimePoint) {
    mirror(request.device, request.address);
    return Done{};
  });
  requests.on<KernelEditsRequest>(
      [this](const KernelEditsRequest& request, TimePoint) { return kernel_.answer(request); });
  if (!is_in_lab_) return;
  // The kernel holds the static routes of a lab's node.
  requests.on<AddRouteRequest>([this](const AddRouteRequest& request, TimePoint) {
    EditedRoute added = add_kernel_route(request);
    handle_kernel_change();
    return added;
  });
  requests.on<DeleteRouteRequest>([this](const DeleteRouteRequest& request, TimePoint) {
    const bool is_learned = node_.ip().rib().best_offer(request.prefix, &static_source).has_value();
    EditedRoute deleted = delete_kernel_route(request, is_learned);
    handle_kernel_change();
    return deleted;
  });
}

void Driver::shut_down() {
  node_.shut_down(EventLoop::now());
  poll();
  kernel_.withdraw_exported_routes();
}

void Driver::watch_devices() {
  device_watch_->when_readable([this] {
    handle_kernel_change();
    kernel_.schedule_review();
    watch_devices();
  });
}

void Driver::handle_kernel_change() {
  devices_.read_changes();
  follow_devices(false);
  poll();
}

void Driver::follow_devices(bool starting) {
  const std::vector<Device> all_devices = devices_.devices();
  std::vector<Device> devices = all_devices;
  std::erase_if(devices, [&](const Device& device) {
    return !device.is_ethernet || (host_tun_ && device.name == HostTun::name) ||
           (!choice_.empty() && !choice_.contains(device.name));
  });

  for (auto& [name, attachment] : rip_interfaces_) {
    const auto device = std::ranges::find(devices, name, &Device::name);
    if (device != devices.end() && device->index == attachment.device_index) continue;
    if (name == loopback_device) continue;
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
  follow_loopback(all_devices);
  try {
    if (host_tun_) update_host_tun();
    kernel_.follow(all_devices);
  } catch (const Error& error) {
    if (starting) throw;
    node_.journal().note(Severity::warning, "{}", error.what());
  }
}

/// Once `lo` has an address of the user's, it is an interface with nobody else on its link.
void Driver::follow_loopback(const std::vector<Device>& devices) {
  const auto device = std::ranges::find(devices, loopback_device, &Device::name);
  if (device == devices.end() || (!choice_.empty() && !is_in_lab_)) return;
  InterfaceState state{.name = device->name, .mtu = device->mtu, .addresses = device->addresses};
  std::erase_if(state.addresses, [](const auto& own) { return !own.address.is_unicast(); });
  state.up = device->has_carrier && !state.addresses.empty();
  const bool has_room = rip_interfaces_.size() < max_interfaces;
  if (!rip_interfaces_.contains(state.name) && (state.addresses.empty() || !has_room)) return;
  const auto id = static_cast<InterfaceId>(rip_interfaces_.size());
  RipInterface& attachment = rip_interfaces_.try_emplace(state.name, id).first->second;
  poller_.set_loopback(attachment.interface);
  update(attachment, state);
}

void Driver::update_host_tun() {
  if (!host_tun_->exists()) {
    host_tun_watcher_.reset();
    host_tun_->create_device();
  }
  std::size_t mtu = 0;
  for (const Interface& interface : node_.link().interfaces()) {
    if (interface.name != loopback_device) mtu = std::max(mtu, interface.mtu);
  }
  if (mtu == 0) mtu = Interface{}.mtu;
  mtu = std::clamp(mtu, min_mtu, max_datagram_size);
  if (mtu != host_tun_->mtu()) {
    host_tun_watcher_.reset();
    host_tun_->set_mtu(mtu);
    node_.ip().attach_host_stack(mtu, host_tun_->takes_gso());
    poller_.set_host_port(&host_tun_->port());
    host_tun_watcher_.emplace(loop_, host_tun_->port().descriptor(),
                              [this] { poller_.receive(host_port, host_tun_->port()); });
  }
}

/// A port stays open while its device is down: opening and closing take the kernel milliseconds.
void Driver::attach(const Device& device, RipInterface& attachment, std::size_t device_count) {
  attachment.device_index = device.index;
  if (!attachment.ports)
    attachment.ports = std::make_unique<DevicePorts>(
        loop_, device.name, offload_,
        std::bind_front(&PortPoller::receive, &poller_, attachment.interface));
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
