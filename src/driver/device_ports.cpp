#include "driver/device_ports.hpp"

#include <algorithm>
#include <array>
#include <ranges>
#include <utility>

#include "base/text.hpp"
#include "ip/tcp_run.hpp"
#include "link/ethernet.hpp"
#include "ports/pcap_port.hpp"
#include "ports/rx_queue.hpp"

namespace vnet {
namespace {

bool has_tcp_run(std::span<const ByteView> frames) {
  for (; frames.size() > 1; frames = frames.subspan(1)) {
    if (TcpRun(frames.first(2)).frame_count() > 1) return true;
  }
  return false;
}

}  // namespace

/// libpcap's ring would cut a GSO frame short, so their queue is there before the first one comes.
void DevicePorts::open(std::size_t mtu, std::size_t buffer_size) {
  mtu_ = mtu;
  auto gso_queue = open_rx_queue(device_, gso_filter());
  default_queue_ = add(open_pcap_port(device_, mtu, buffer_size));
  gso_queue_ = add(std::move(gso_queue));
  filter_data_queues();
  if (xdp_ != nullptr) xdp_->select_frames(mtu_, !has_tcp_in_gso_queue_);
}

void DevicePorts::use_xdp(std::unique_ptr<XdpPort> port) {
  port->select_frames(mtu_, !has_tcp_in_gso_queue_);
  xdp_ = port.get();
  add(std::move(port));
}

void DevicePorts::close_but_for_xdp() {
  ports_.remove_if([&](const WatchedPort& watched) { return watched.port.get() != xdp_; });
  default_queue_ = nullptr;
  gso_queue_ = nullptr;
  control_queues_.clear();
  has_tcp_in_gso_queue_ = offload_;
}

std::vector<Port*> DevicePorts::ports() const {
  std::vector<Port*> all;
  for (const WatchedPort& watched : ports_) all.push_back(watched.port.get());
  return all;
}

std::vector<Port*> DevicePorts::queues_oldest_first() const {
  std::vector<Port*> queues{default_queue_, gso_queue_};
  for (const auto& [filter, queue] : std::views::reverse(control_queues_)) queues.push_back(queue);
  return queues;
}

std::string DevicePorts::gso_filter() const {
  const std::string too_long = fmt::format("greater {}", EthernetHeader::size + mtu_ + 1);
  // Only this queue learns of an unfinished checksum inside a tunnel, and any protocol may be one.
  if (offload_) return fmt::format("ip and (not icmp or {})", too_long);
  return fmt::format("ip and ({}{})", has_tcp_in_gso_queue_ ? "tcp or " : "", too_long);
}

void DevicePorts::filter_data_queues() {
  std::vector<std::string> taken;
  std::string for_gso_queue = gso_filter();
  for (const auto& [filter, queue] : control_queues_) {
    taken.push_back(filter);
    for_gso_queue += fmt::format(" and not ({})", filter);
  }
  gso_queue_->set_filter(for_gso_queue);
  taken.push_back(gso_filter());
  default_queue_->set_filter(fmt::format("not (({}))", join(taken, ") or (")));
}

bool DevicePorts::set_control_queues(const std::vector<std::string>& filters) {
  if (std::ranges::equal(control_queues_, filters, {},
                         [](const auto& queue) { return queue.first; }))
    return false;
  for (std::size_t index = 0; index < filters.size(); ++index) {
    if (index == control_queues_.size())
      control_queues_.emplace_back(filters[index], add(open_rx_queue(device_, filters[index])));
    control_queues_[index].first = filters[index];
    control_queues_[index].second->set_filter(filters[index]);
  }
  filter_data_queues();
  return true;
}

void DevicePorts::move_tcp_to_gso_queue() {
  if (std::exchange(has_tcp_in_gso_queue_, true)) return;
  filter_data_queues();
  if (xdp_ != nullptr) xdp_->select_frames(mtu_, false);
}

std::size_t DevicePorts::send(std::span<const ByteView> frames) {
  if (default_queue_ == nullptr) return frames.size();
  mirror(FrameDirection::out, frames);
  if (const GsoSender* sender = sender_of_runs(frames)) return sender->send_in_runs(frames);
  const bool fits_xdp = xdp_ != nullptr && std::ranges::all_of(frames, [](ByteView frame) {
                          return frame.size() <= XdpPort::longest_frame;
                        });
  return fits_xdp ? xdp_->send(frames) : default_queue_->send(frames);
}

const GsoSender& DevicePorts::gso_sender() {
  return gso_sender_ ? *gso_sender_ : gso_sender_.emplace(device_);
}

const GsoSender* DevicePorts::sender_of_runs(std::span<const ByteView> frames) {
  // AF_XDP sends them one by one for less.
  if (xdp_ != nullptr || !has_tcp_run(frames)) return nullptr;
  try {
    RunGuard& guard = run_guard_ ? *run_guard_ : run_guard_.emplace(loop_, device_);
    return guard.allows_runs() ? &gso_sender() : nullptr;
  } catch (const Error&) {
    return nullptr;  // one by one is only slower
  }
}

std::size_t DevicePorts::send_gso(MutableBytes frame, std::size_t segment_size) {
  const bool is_sent = gso_sender().send(frame, segment_size);
  mirror(FrameDirection::out, std::array{ByteView(frame)});
  return is_sent ? 0 : 1;
}

void DevicePorts::add_mirror(const std::string& address) {
  constexpr std::size_t max_mirrors = 16;
  if (mirrors_.contains(address)) return;
  if (mirrors_.size() == max_mirrors)
    throw Error("{} has {} captures already", device_, max_mirrors);
  mirrors_.try_emplace(address, address);
}

void DevicePorts::mirror(FrameDirection direction, std::span<const ByteView> frames) {
  for (auto entry = mirrors_.begin(); entry != mirrors_.end();) {
    const bool has_reader = entry->second.write(direction, frames);
    entry = has_reader ? std::next(entry) : mirrors_.erase(entry);
  }
}

void DevicePorts::mirror_received(const FrameBatch& batch) {
  if (!mirrors_.empty())
    mirror(FrameDirection::in, std::vector<ByteView>(batch.frames().begin(), batch.frames().end()));
}

}  // namespace vnet
