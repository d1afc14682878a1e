#include "driver/port_poller.hpp"

#include <algorithm>
#include <utility>

#include <sys/resource.h>

#include "base/text.hpp"
#include "ip/ipv4_header.hpp"
#include "mixnet/packet.hpp"
#include "ports/duplicate_filter.hpp"
#include "system/cpu_load.hpp"

namespace vnet {
namespace {

/// Busy ports then make way for the others, and for commands.
constexpr Duration poll_budget = 500us;
/// While frames come closer together than this, polling costs less than sleeping and being woken.
constexpr Duration busy_poll_time = 50us;
constexpr Duration stays_busy = 2ms;
/// Within that time. Fewer are a few keepalives that came together, and no load.
constexpr std::size_t frames_under_load = 16;
constexpr Duration preemption_check_interval = 4ms;
constexpr Duration noticeable_delay = 5ms;

/// Control traffic gets receive queues of its own, so that a flood cannot crowd it out: the
/// mixnet's hellos; BFD; routing from the neighbours that BFD vouches for; and other routing.
std::vector<std::string> rx_queue_filters(const Node& node, InterfaceId interface) {
  std::vector<std::string> filters;
  if (const auto& mix = node.config().mixnet) {
    constexpr std::size_t mixnet_type_at = Ipv4Header::min_size + 2;
    filters.push_back(fmt::format("(ip proto {} and ip[{}:2] & {:#x} = 0 and ip[{}:2] = {})",
                                  mix->ip_protocol, ipv4_field::flags_and_offset,
                                  ipv4_flag::offset_mask, mixnet_type_at, mixnet::stp_type));
  }
  if (node.routing_protocols().empty()) return filters;
  constexpr std::size_t max_filtered_neighbors = 64;
  std::vector<std::string> vouched{"ip src 0.0.0.0"};
  if (node.bfd() != nullptr) {
    for (const auto& [neighbor, watch] : node.bfd()->peers()) {
      if (neighbor.interface != interface || watch.session.state() != bfd::State::up ||
          vouched.size() > max_filtered_neighbors)
        continue;
      vouched.push_back(fmt::format("ip src {}", neighbor.address));
    }
  }
  const std::string is_bfd = fmt::format("(ip and udp dst port {})", bfd::control_port);
  std::vector<std::string> ports;
  for (const std::uint16_t port : node.routing_ports())
    ports.push_back(fmt::format("udp dst port {}", port));
  const std::string is_routing = fmt::format("(ip and ({}))", join(ports, " or "));
  const std::string is_vouched = fmt::format("({})", join(vouched, " or "));
  filters.insert(filters.end(), {is_bfd, is_routing + " and " + is_vouched,
                                 is_routing + " and not " + is_vouched});
  return filters;
}

}  // namespace

PortPoller::PortPoller(EventLoop& loop, Node& node, EventLoop::Callback on_refusal,
                       EventLoop::Callback after_poll)
    : node_(node),
      on_refusal_(std::move(on_refusal)),
      after_poll_(std::move(after_poll)),
      sink_([this](InterfaceId interface, std::span<const ByteView> frames) {
        if (interface == host_port) return count_refused(host_port_->send(frames));
        if (interface == loopback_) return;
        DevicePorts* device = devices_[index_of(interface)];
        count_refused(device == nullptr ? frames.size() : device->send(frames));
      }),
      timer_(loop, [this] { poll(); }) {}

void PortPoller::set_device(InterfaceId interface, DevicePorts* ports) {
  devices_.resize(std::max(devices_.size(), index_of(interface) + 1));
  devices_[index_of(interface)] = ports;
  busy_.clear();
}

void PortPoller::set_host_port(Port* port) {
  host_port_ = port;
  busy_.clear();
}

void PortPoller::count_refused(std::size_t frames) {
  if (frames == 0) return;
  node_.journal().drop(DropReason::send_failed, frames);
  on_refusal_();
}

void PortPoller::attempt(const std::function<void()>& change) {
  try {
    change();
  } catch (const Error& error) {
    node_.journal().note(Severity::warning, "{}", error.what());
  }
}

void PortPoller::receive(InterfaceId interface, Port& port) {
  const TimePoint began = EventLoop::now();
  std::erase_if(busy_, [&](const BusyPort& busy) { return began - busy.last_frame > stays_busy; });
  if (busy_.empty() || began - load_counted_since_ > stays_busy) {
    was_loaded_ = !busy_.empty() && recent_frames_ >= frames_under_load;
    recent_frames_ = 0;
    load_counted_since_ = began;
  }
  auto woken = std::ranges::find(busy_, &port, &BusyPort::port);
  if (woken == busy_.end()) woken = busy_.insert(woken, {interface, &port});
  // The port that woke us comes first, and without load it is the only one.
  std::iter_swap(woken, busy_.begin());
  TimePoint now = began;
  TimePoint last_frame = began;
  std::size_t idle_turns = 0;
  for (std::size_t next = 0; now - began < poll_budget; next = (next + 1) % busy_.size()) {
    BusyPort& busy = busy_[next];
    const bool has_more = take_batch(busy.interface, *busy.port);
    const std::size_t count = batch_.frames().size();
    if (count > 0) poll();
    now = EventLoop::now();
    if (count > 0) busy.last_frame = last_frame = now;
    // Frames are lost only when the buffer is full, and then the next batch is full too.
    if (has_more && now >= busy.next_count) {
      busy.next_count = now + 1ms;
      handle_overflow(busy.interface, busy.port->take_overflows());
    }
    recent_frames_ += count;
    const bool is_loaded = was_loaded_ || recent_frames_ >= frames_under_load;
    idle_turns = count > 0 ? 0 : idle_turns + 1;
    if (!is_loaded) break;
    if (idle_turns < busy_.size()) continue;
    if (now - last_frame > busy_poll_time || !has_core_to_itself(now)) break;
  }
}

/// Polling for frames that have not come takes the processor from whoever would send them, such as
/// the other routers of a lab. Being preempted is the sign that somebody wants it.
bool PortPoller::has_core_to_itself(TimePoint now) {
  if (now >= next_preemption_check_) {
    rusage usage{};
    getrusage(RUSAGE_THREAD, &usage);
    was_preempted_ = std::exchange(preemptions_, usage.ru_nivcsw) != usage.ru_nivcsw;
    next_preemption_check_ = now + preemption_check_interval;
  }
  return !was_preempted_;
}

bool PortPoller::take_batch(InterfaceId interface, Port& port) {
  batch_.clear();
  const bool has_more = port.receive(batch_);
  deliver_batch(interface);
  return has_more;
}

void PortPoller::deliver_batch(InterfaceId interface) {
  if (batch_.frames().empty()) return;
  DevicePorts* device = interface == host_port ? nullptr : devices_[index_of(interface)];
  if (device != nullptr) device->mirror_received(batch_);
  if (batch_.has_gso_frames()) {
    if (device != nullptr) attempt([&] { device->move_tcp_to_gso_queue(); });
    take_gso_frames(interface);
  } else {
    node_.handle_frames(interface, batch_.frames(), EventLoop::now());
  }
}

void PortPoller::take_gso_frames(InterfaceId interface) {
  const TimePoint now = EventLoop::now();
  for (std::size_t index = 0; index < batch_.frames().size(); ++index) {
    const MutableBytes frame = batch_.frames()[index];
    const std::size_t segment_size = batch_.segment_size(index);
    if (segment_size == 0) {
      node_.handle_frames(interface, {&frame, 1}, now);
      continue;
    }
    const auto exit = node_.handle_gso_frame(interface, frame, segment_size, now);
    node_.flush(sink_, now);
    if (exit) count_refused(send_gso(*exit, frame, segment_size));
  }
}

std::size_t PortPoller::send_gso(InterfaceId interface, MutableBytes frame,
                                 std::size_t segment_size) {
  if (interface == host_port) return host_port_->send_gso(frame, segment_size) ? 0 : 1;
  DevicePorts* device = devices_[index_of(interface)];
  try {
    return device == nullptr ? 1 : device->send_gso(frame, segment_size);
  } catch (const Error&) {
    return 1;  // the device has just gone
  }
}

void PortPoller::handle_overflow(InterfaceId interface, std::uint64_t lost) {
  node_.journal().drop(DropReason::receive_overflow, lost);
  if (lost == 0 || interface == host_port) return;
  DevicePorts& device = *devices_[index_of(interface)];
  if (!device.is_open()) return;
  attempt([&] {
    if (device.set_control_queues(rx_queue_filters(node_, interface))) drain_queues(interface);
  });
}

/// Control packets from before a move between queues must not be read after later ones, which they
/// would undo.
void PortPoller::drain_queues(InterfaceId interface) {
  // Under a flood a queue never empties, and BFD must not wait. A full ring holds this many.
  constexpr int max_batches = 16;
  DuplicateFilter duplicates;
  for (Port* queue : devices_[index_of(interface)]->queues_oldest_first()) {
    bool has_more = true;
    for (int batch = 0; has_more && batch < max_batches; ++batch) {
      batch_.clear();
      has_more = queue->receive(batch_);
      duplicates.apply(batch_);
      deliver_batch(interface);
      node_.flush(sink_, EventLoop::now());
    }
    duplicates.start_next_queue();
  }
  poll();
}

/// A node that was kept off the processor must read what its neighbours have said meanwhile, before
/// its timers declare them dead.
void PortPoller::catch_up() {
  for (std::size_t index = 0; index < devices_.size(); ++index) {
    if (devices_[index] == nullptr) continue;
    for (Port* port : devices_[index]->ports()) {
      node_.flush(sink_, EventLoop::now());
      take_batch(static_cast<InterfaceId>(index), *port);
    }
  }
}

void PortPoller::run_timers(Duration lateness) {
  const TimePoint now = EventLoop::now();
  // Asking for the load takes as long as an idle node's whole wake-up.
  if (overload_.is_overloaded() || lateness >= OverloadMeter::noticeable_lateness ||
      node_.minds_overload(now))
    node_.set_overload(overload_.update(run_queue_delay(), lateness, now), now);
  if (overload_.is_overloaded() || lateness > noticeable_delay) catch_up();
  node_.handle_timeout(EventLoop::now());
}

void PortPoller::poll() {
  const TimePoint now = EventLoop::now();
  if (const TimePoint due = node_.next_deadline(); due <= now)
    run_timers(now - std::clamp(last_polled_, due, now));
  last_polled_ = now;
  node_.flush(sink_, EventLoop::now());
  timer_.expire_by(node_.next_deadline());
  after_poll_();
}

}  // namespace vnet
