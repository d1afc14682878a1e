#include "link/transmit_queues.hpp"

#include <algorithm>

namespace vnet {

MutableBytes TransmitQueues::new_frame(std::size_t payload_size) {
  constexpr std::size_t block_size = 16384;
  const std::size_t size = EthernetHeader::size + payload_size;
  while (block_ < blocks_.size() && used_in_block_ + size > blocks_[block_].size()) {
    ++block_;
    used_in_block_ = 0;
  }
  if (block_ == blocks_.size()) blocks_.emplace_back(std::max(size, block_size));
  const MutableBytes frame = MutableBytes(blocks_[block_]).subspan(used_in_block_, size);
  used_in_block_ += size;
  return frame;
}

MutableBytes TransmitQueues::new_frame(ByteView payload) {
  const MutableBytes frame = new_frame(payload.size());
  copy_bytes(payload, payload_of(frame));
  return frame;
}

void TransmitQueues::send(Interface& interface, const MacAddress& destination, EtherType type,
                          MutableBytes frame) {
  EthernetHeader{destination, interface.mac, type}.write(frame);
  interface.sent.count(std::max(frame.size(), min_frame_size));
  const std::size_t index = index_of(interface.id);
  if (index >= batches_.size()) batches_.resize(index + 1);
  if (batches_[index].empty()) waiting_.push_back(interface.id);
  batches_[index].emplace_back(frame);
}

MutableBytes TransmitQueues::new_host_packet(std::size_t size) {
  const MutableBytes frame = new_frame(size);
  EthernetHeader{host_port_mac, {{0x02}}, EtherType::ipv4}.write(frame);
  for_host_.emplace_back(frame);
  return payload_of(frame);
}

void TransmitQueues::flush(const Sink& sink) {
  if (!for_host_.empty()) sink(host_port, for_host_);
  for_host_.clear();
  for (const InterfaceId id : waiting_) {
    sink(id, batches_[index_of(id)]);
    batches_[index_of(id)].clear();
  }
  waiting_.clear();
  // As many stay as were needed, up to what a batch of full frames takes.
  constexpr std::size_t max_blocks_kept = 7;
  if (used_in_block_ > 0) blocks_.resize(std::min(block_ + 1, max_blocks_kept));
  block_ = used_in_block_ = 0;
}

}  // namespace vnet
