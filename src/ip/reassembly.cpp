#include "ip/reassembly.hpp"

#include <algorithm>

namespace vnet {

std::optional<Bytes> Reassembler::add(const Ipv4Header& header, ByteView packet, TimePoint now) {
  const ByteView data = packet.subspan(header.size());
  if (data.empty() || (header.more_fragments && data.size() % block_size != 0)) {
    journal_.drop(DropReason::fragment_malformed);
    return std::nullopt;
  }

  const Key key{header.source, header.destination, header.protocol, header.identification};
  auto partial = std::ranges::find(partials_, key, &Partial::key);
  if (partial == partials_.end()) {
    if (partials_.size() == max_datagrams) {
      partials_.pop_front();
      journal_.drop(DropReason::reassembly_full);
    }
    partial = partials_.insert(partials_.end(), Partial{.key = key, .deadline = now + timeout});
  }

  OrDrop<Bytes> whole = dropped(DropReason::fragment_conflict);
  if (partial->merge(header, data)) {
    if (header.fragment_offset == 0) partial->first_fragment = to_bytes(packet);
    if (!partial->is_complete()) return std::nullopt;
    whole = partial->assemble();
  }
  partials_.erase(partial);
  if (whole) return std::move(*whole);
  journal_.drop(whole.error());
  return std::nullopt;
}

std::vector<Bytes> Reassembler::expire(TimePoint now) {
  std::vector<Bytes> first_fragments;
  while (next_deadline() <= now) {
    Bytes& first = partials_.front().first_fragment;
    if (!first.empty()) first_fragments.push_back(std::move(first));
    partials_.pop_front();
    journal_.drop(DropReason::reassembly_timeout);
  }
  return first_fragments;
}

bool Reassembler::Partial::merge(const Ipv4Header& header, ByteView data) {
  const std::size_t end = header.fragment_offset + data.size();
  if (end_known && end > payload.size()) return false;
  if (!header.more_fragments) {
    if (end < payload.size()) return false;
    end_known = true;
  }
  payload.resize(std::max(payload.size(), end));
  for (std::size_t at = 0; at < data.size(); at += block_size) {
    const ByteView block = data.subspan(at, std::min(block_size, data.size() - at));
    const std::size_t offset = header.fragment_offset + at;
    const MutableBytes place = MutableBytes(payload).subspan(offset, block.size());
    if (blocks.test(offset / block_size) && !std::ranges::equal(block, place)) return false;
    std::ranges::copy(block, place.begin());
    blocks.set(offset / block_size);
  }
  return true;
}

bool Reassembler::Partial::is_complete() const {
  return end_known && blocks.count() == (payload.size() + block_size - 1) / block_size;
}

OrDrop<Bytes> Reassembler::Partial::assemble() const {
  auto header = Ipv4Header::parse(first_fragment);
  if (!header) return dropped(header.error());
  header->more_fragments = false;
  header->payload_size = payload.size();
  if (header->total_size() > max_datagram_size) return dropped(DropReason::ip_too_long);
  Bytes whole(header->total_size());
  header->write(whole);
  copy_bytes(payload, MutableBytes(whole).subspan(header->size()));
  return whole;
}

}  // namespace vnet
