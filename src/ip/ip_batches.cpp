#include <algorithm>
#include <array>
#include <cstring>

#include "ip/checksum.hpp"
#include "ip/gso_packet.hpp"
#include "ip/ip_layer.hpp"
#include "ip/offloaded_checksum.hpp"

namespace vnet {
namespace {

constexpr std::size_t total_size_at = EthernetHeader::size + 2;
constexpr std::size_t destination_at = EthernetHeader::size + 16;

}  // namespace

std::size_t IpLayer::filter_bit(Ipv4Address address) { return address.bits() * 0x9e3779b1U >> 20; }

void IpLayer::refresh_address_filter() {
  maybe_special_.reset();
  for (const Interface& interface : link_.interfaces()) {
    for (const InterfaceAddress& own : interface.addresses) {
      const std::uint32_t network = own.subnet().network().bits();
      for (const std::uint32_t bits :
           {own.address.bits(), network, network | ~own.subnet().mask().bits()})
        maybe_special_[filter_bit(Ipv4Address{bits})] = true;
    }
  }
}

/// True only if `receive` would have nothing to say about it, and would pass it to `forward`.
bool IpLayer::is_plain_transit(const Interface& arrival, ByteView frame) const {
  if (frame.size() < EthernetHeader::size + Ipv4Header::min_size) return false;
  const ByteView packet = payload_of(frame);
  const std::size_t size = load_be16(packet, 2);
  const auto is_ordinary = [&](Ipv4Address address) {
    return address.is_unicast() && !maybe_special_[filter_bit(address)];
  };
  return std::memcmp(frame.data(), arrival.mac.octets.data(), 6) == 0 && (frame[6] & 1) == 0 &&
         EtherType{load_be16(frame, 12)} == EtherType::ipv4 && packet[0] == 0x45 &&
         size >= Ipv4Header::min_size && size <= packet.size() &&
         std::size_t{8} * (load_be16(packet, 6) & 0x1fffU) + size <= max_datagram_size &&
         packet[8] > 1 && is_ordinary(Ipv4Address{load_be32(packet, 12)}) &&
         is_ordinary(Ipv4Address{load_be32(packet, 16)}) &&
         checksum_of(packet.first(Ipv4Header::min_size)) == 0;
}

bool IpLayer::forwards_unwatched(const Interface& arrival) const {
  return arrival.up && !arrival.mac.is_group() && config_.forwards && !journal_.is_tracing();
}

void IpLayer::handle_frames(InterfaceId interface, std::span<const MutableBytes> frames,
                            TimePoint now) {
  while (!frames.empty()) {
    if (interface == host_port) {
      receive_from_programs(frames.front(), now);
      frames = frames.subspan(1);
    } else {
      frames = frames.subspan(forward_batch(
          interface, frames.first(std::min(frames.size(), AddressTrie::max_batch)), now));
    }
  }
}

std::size_t IpLayer::forward_batch(InterfaceId interface, std::span<const MutableBytes> frames,
                                   TimePoint now) {
  const Interface& arrival = link_.interface(interface);
  const bool fast_path_enabled = forwards_unwatched(arrival);
  // The address stays unspecified for a frame that needs more than forwarding.
  std::array<Ipv4Address, AddressTrie::max_batch> destinations;
  for (std::size_t index = 0; fast_path_enabled && index < frames.size(); ++index) {
    if (frames[index].size() <= EthernetHeader::size + arrival.mtu &&
        is_plain_transit(arrival, frames[index]))
      destinations[index] = Ipv4Address{load_be32(frames[index], destination_at)};
  }

  std::array<NextHops::Id, AddressTrie::max_batch> ids;
  rib_.next_hop_ids().lookup(std::span(destinations).first(frames.size()), ids);
  const std::uint64_t version = rib_.version();

  for (std::size_t index = 0; index < frames.size(); ++index) {
    MutableBytes frame = frames[index];
    const NextHop* hop = destinations[index].is_unspecified() ? nullptr : rib_.next_hop(ids[index]);
    if (hop == nullptr || hop->interface == interface ||
        load_be16(frame, total_size_at) > link_.interface(hop->interface).mtu) {
      receive_frame(interface, frame, now);
      if (rib_.version() != version) return index + 1;
      continue;
    }
    link_.count_received(interface, frame.size());
    ++counters_.forwarded;
    frame = frame.first(EthernetHeader::size + load_be16(frame, total_size_at));
    finish_offloaded_checksum(payload_of(frame));
    decrement_ttl(payload_of(frame));
    link_.send(hop->interface, hop->toward(destinations[index]), frame, now);
  }
  return frames.size();
}

std::optional<InterfaceId> IpLayer::forward_whole(
    InterfaceId interface, MutableBytes frame, const GsoPacket& large,
    const std::function<bool(InterfaceId)>& takes_whole, TimePoint now) {
  const Interface& arrival = link_.interface(interface);
  if (!forwards_unwatched(arrival) || !is_plain_transit(arrival, frame)) return std::nullopt;
  const NextHop* hop = rib_.next_hop_to(large.header.destination);
  if (hop == nullptr || hop->interface == interface || !takes_whole(hop->interface) ||
      large.segment_packet_size() > std::min(arrival.mtu, link_.interface(hop->interface).mtu) ||
      !link_.address({hop->interface, hop->toward(large.header.destination)}, frame, now)) {
    return std::nullopt;
  }
  link_.count_received(interface, frame.size());
  counters_.forwarded += large.segment_count();
  decrement_ttl(payload_of(frame));
  return hop->interface;
}

}  // namespace vnet
