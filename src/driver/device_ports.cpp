#include "driver/device_ports.hpp"

#include <algorithm>
#include <utility>

#include "base/text.hpp"
#include "link/ethernet.hpp"
#include "ports/pcap_port.hpp"
#include "ports/rx_queue.hpp"

namespace vnet {
namespace {

std::string gso_filter(std::size_t mtu, bool with_all_tcp) {
  return fmt::format("ip and ({}greater {})", with_all_tcp ? "tcp or " : "",
                     EthernetHeader::size + mtu + 1);
}

}  // namespace

/// libpcap's ring would cut a GSO frame short, so their queue is there before the first one comes.
void DevicePorts::open(std::size_t mtu, std::size_t buffer_size) {
  mtu_ = mtu;
  auto gso_queue = open_rx_queue(device_, gso_filter(mtu, false));
  default_queue_ = add(open_pcap_port(device_, mtu, buffer_size));
  gso_queue_ = add(std::move(gso_queue));
  filter_default_queue();
  if (xdp_ != nullptr) xdp_->select_frames(mtu_, true);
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
  has_tcp_in_gso_queue_ = false;
}

std::vector<Port*> DevicePorts::ports() const {
  std::vector<Port*> all;
  for (const WatchedPort& watched : ports_) all.push_back(watched.port.get());
  return all;
}

void DevicePorts::filter_default_queue() {
  std::vector<std::string> taken;
  for (const auto& [filter, queue] : control_queues_) taken.push_back(filter);
  taken.push_back(gso_filter(mtu_, has_tcp_in_gso_queue_));
  default_queue_->set_filter(fmt::format("not (({}))", join(taken, ") or (")));
}

void DevicePorts::set_control_queues(const std::vector<std::string>& filters) {
  if (std::ranges::equal(control_queues_, filters, {},
                         [](const auto& queue) { return queue.first; }))
    return;
  for (std::size_t index = 0; index < filters.size(); ++index) {
    if (index == control_queues_.size())
      control_queues_.emplace_back(filters[index], add(open_rx_queue(device_, filters[index])));
    control_queues_[index].first = filters[index];
    control_queues_[index].second->set_filter(filters[index]);
  }
  filter_default_queue();
}

void DevicePorts::move_tcp_to_gso_queue() {
  if (std::exchange(has_tcp_in_gso_queue_, true)) return;
  gso_queue_->set_filter(gso_filter(mtu_, true));
  filter_default_queue();
  if (xdp_ != nullptr) xdp_->select_frames(mtu_, false);
}

std::size_t DevicePorts::send(std::span<const ByteView> frames) {
  if (default_queue_ == nullptr) return frames.size();
  mirror(FrameDirection::out, frames);
  const bool fits_xdp = xdp_ != nullptr && std::ranges::all_of(frames, [](ByteView frame) {
                          return frame.size() <= XdpPort::longest_frame;
                        });
  return fits_xdp ? xdp_->send(frames) : default_queue_->send(frames);
}

std::size_t DevicePorts::send_gso(MutableBytes frame, std::size_t segment_size) {
  if (!gso_sender_) gso_sender_.emplace(device_);
  const bool is_sent = gso_sender_->send(frame, segment_size);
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
