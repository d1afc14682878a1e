#include "driver/device_ports.hpp"

#include <algorithm>
#include <utility>

#include "base/text.hpp"
#include "link/ethernet.hpp"
#include "ports/lane_port.hpp"
#include "ports/pcap_port.hpp"

namespace vnet {
namespace {

std::string filter_for_large_frames(std::size_t mtu, bool with_all_tcp) {
  return fmt::format("ip and ({}greater {})", with_all_tcp ? "tcp or " : "",
                     EthernetHeader::size + mtu + 1);
}

}  // namespace

/// libpcap's ring would cut a large frame short, so their lane is there before the first one comes.
void DevicePorts::open(std::size_t mtu, std::size_t buffer_size) {
  mtu_ = mtu;
  auto large = open_lane_port(device_, filter_for_large_frames(mtu, false));
  first_ = add(open_pcap_port(device_, mtu, buffer_size));
  large_lane_ = add(std::move(large));
  leave_the_rest_to_the_first();
  if (xdp_ != nullptr) xdp_->select_frames(mtu_, true);
}

void DevicePorts::use_xdp(std::unique_ptr<XdpPort> port) {
  port->select_frames(mtu_, !has_tcp_in_large_lane_);
  xdp_ = port.get();
  add(std::move(port));
}

void DevicePorts::close_but_for_xdp() {
  queues_.remove_if([&](const Queue& queue) { return queue.port.get() != xdp_; });
  first_ = nullptr;
  large_lane_ = nullptr;
  lanes_.clear();
  has_tcp_in_large_lane_ = false;
}

std::vector<Port*> DevicePorts::ports() const {
  std::vector<Port*> all;
  for (const Queue& queue : queues_) all.push_back(queue.port.get());
  return all;
}

void DevicePorts::leave_the_rest_to_the_first() {
  std::vector<std::string> taken;
  for (const auto& [filter, lane] : lanes_) taken.push_back(filter);
  taken.push_back(filter_for_large_frames(mtu_, has_tcp_in_large_lane_));
  first_->set_filter(fmt::format("not (({}))", join(taken, ") or (")));
}

void DevicePorts::set_lanes(const std::vector<std::string>& filters) {
  if (std::ranges::equal(lanes_, filters, {}, [](const auto& lane) { return lane.first; })) return;
  for (std::size_t index = 0; index < filters.size(); ++index) {
    if (index == lanes_.size())
      lanes_.emplace_back(filters[index], add(open_lane_port(device_, filters[index])));
    lanes_[index].first = filters[index];
    lanes_[index].second->set_filter(filters[index]);
  }
  leave_the_rest_to_the_first();
}

void DevicePorts::move_tcp_to_large_lane() {
  if (std::exchange(has_tcp_in_large_lane_, true)) return;
  large_lane_->set_filter(filter_for_large_frames(mtu_, true));
  leave_the_rest_to_the_first();
  if (xdp_ != nullptr) xdp_->select_frames(mtu_, false);
}

std::size_t DevicePorts::send(std::span<const ByteView> frames) {
  if (first_ == nullptr) return frames.size();
  mirror(FrameDirection::out, frames);
  const bool fits_xdp = xdp_ != nullptr && std::ranges::all_of(frames, [](ByteView frame) {
                          return frame.size() <= XdpPort::longest_frame;
                        });
  return fits_xdp ? xdp_->send(frames) : first_->send(frames);
}

std::size_t DevicePorts::send_whole(MutableBytes frame, std::size_t segment_size) {
  if (!whole_sender_) whole_sender_.emplace(device_);
  const bool is_sent = whole_sender_->send(frame, segment_size);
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
  for (auto entry = mirrors_.begin(); entry != mirrors_.end();)
    entry = entry->second.write(direction, frames) ? std::next(entry) : mirrors_.erase(entry);
}

void DevicePorts::mirror_received(const FrameBatch& batch) {
  if (!mirrors_.empty())
    mirror(FrameDirection::in, std::vector<ByteView>(batch.frames().begin(), batch.frames().end()));
}

}  // namespace vnet
