// The fast path. It forwards the usual packet a batch at a time, and leaves any packet that needs a
// decision, a drop or an ICMP message to `receive_frame`, which would do the same with the usual
// one. A TCP GSO packet has a fast path of its own, and is otherwise segmented first.

#include <algorithm>
#include <array>
#include <cstring>

#include "ip/checksum.hpp"
#include "ip/gso_packet.hpp"
#include "ip/ip_layer.hpp"
#include "ip/offloaded_checksum.hpp"

namespace vnet {
namespace {

bool is_unicast_to(const MacAddress& station, ByteView frame) {
  return std::memcmp(&frame[ethernet_field::destination], station.octets.data(),
                     station.octets.size()) == 0 &&
         !load_mac(frame, ethernet_field::source).is_group();
}

/// The checks of RFC 1812 section 5.2.2, for a header of 20 bytes.
bool is_valid_without_options(ByteView packet) {
  constexpr std::uint8_t version_4_without_options = 0x45;
  if (packet[ipv4_field::version_and_ihl] != version_4_without_options) return false;
  const Ipv4View view(packet);
  if (view.total_size() < Ipv4Header::min_size || view.total_size() > packet.size()) return false;
  if (view.fragment_offset() + view.total_size() > max_datagram_size) return false;
  return checksum_of(packet.first(Ipv4Header::min_size)) == 0;
}

}  // namespace

/// Fibonacci hashing, to the 12 bits that index `local_address_filter_`.
std::size_t IpLayer::filter_bit(Ipv4Address address) { return address.bits() * 0x9e3779b1U >> 20; }

void IpLayer::refresh_address_filter() {
  local_address_filter_.reset();
  for (const Interface& interface : link_.interfaces()) {
    for (const InterfaceAddress& own : interface.addresses) {
      const Ipv4Address network = own.subnet().network();
      const Ipv4Address broadcast{network.bits() | ~own.subnet().mask().bits()};
      for (const Ipv4Address special : {own.address, network, broadcast})
        local_address_filter_[filter_bit(special)] = true;
    }
  }
}

/// It may say no wrongly, which only sends the packet the slow way.
bool IpLayer::is_remote_host(Ipv4Address address) const {
  return address.is_unicast() && !local_address_filter_[filter_bit(address)];
}

/// True only if `receive` would have nothing to say about it, and would pass it to `forward`.
bool IpLayer::is_plain_transit(const Interface& arrival, ByteView frame) const {
  if (frame.size() < EthernetHeader::size + Ipv4Header::min_size) return false;
  if (!is_unicast_to(arrival.mac, frame)) return false;
  const Ipv4View view(payload_of(frame));
  if (view.ttl() <= 1) return false;
  if (!is_remote_host(view.source()) || !is_remote_host(view.destination())) return false;
  return is_valid_without_options(payload_of(frame));
}

bool IpLayer::fast_path_enabled(const Interface& arrival) const {
  return arrival.up && !arrival.mac.is_group() && config_.forwards && !journal_.is_tracing();
}

void IpLayer::handle_frames(InterfaceId interface, std::span<const MutableBytes> frames,
                            TimePoint now) {
  while (!frames.empty()) {
    const auto batch = frames.first(std::min(frames.size(), Fib::max_batch));
    frames = frames.subspan(forward_batch(interface, batch, now));
  }
}

std::size_t IpLayer::forward_batch(InterfaceId interface, std::span<const MutableBytes> frames,
                                   TimePoint now) {
  const Interface& arrival = link_.interface(interface);
  // The address stays unspecified for a frame that needs more than forwarding.
  std::array<Ipv4Address, Fib::max_batch> destinations;
  if (fast_path_enabled(arrival)) {
    for (std::size_t index = 0; index < frames.size(); ++index) {
      const ByteView frame = frames[index];
      if (frame.size() <= EthernetHeader::size + arrival.mtu && is_plain_transit(arrival, frame))
        destinations[index] = Ipv4View(payload_of(frame)).destination();
    }
  }

  std::array<Fib::GroupId, Fib::max_batch> groups;
  rib_.fib().lookup(std::span(destinations).first(frames.size()), groups);
  const std::uint64_t version = rib_.version();

  // False if the frame may need an ICMP error, a redirect or fragmentation.
  const auto try_forward = [&](MutableBytes frame, Ipv4Address destination, Fib::GroupId id) {
    const NextHopGroup* group = rib_.fib().group(id);
    if (destination.is_unspecified() || group == nullptr) return false;
    const MutableBytes packet = payload_of(frame).first(Ipv4View(payload_of(frame)).total_size());
    const NextHop& hop = select_next_hop(*group, destination, packet);
    if (hop.interface == interface || packet.size() > link_.interface(hop.interface).mtu)
      return false;

    link_.count_received(interface, frame.size());
    ++counters_.forwarded;
    finish_offloaded_checksum(packet);
    decrement_ttl(packet);
    link_.send(hop.interface, hop.toward(destination),
               frame.first(EthernetHeader::size + packet.size()), now);
    return true;
  };
  for (std::size_t index = 0; index < frames.size(); ++index) {
    if (try_forward(frames[index], destinations[index], groups[index])) continue;
    receive_frame(interface, frames[index], now);
    if (rib_.version() != version) return index + 1;  // the rest must be looked up again
  }
  return frames.size();
}

std::optional<InterfaceId> IpLayer::route_gso(InterfaceId interface, MutableBytes frame,
                                              const GsoPacket& gso,
                                              const std::function<bool(InterfaceId)>& supports_gso,
                                              TimePoint now) {
  const Ipv4Header& header = gso.header;
  if (journal_.is_tracing() || !header.options.empty()) return std::nullopt;
  if (interface == host_port) {
    if (header.ttl == 0 || !is_local(header.source)) return std::nullopt;
    if (!is_host_address(header.destination) || is_local(header.destination)) return std::nullopt;
    const auto egress = address_gso(interface, frame, gso, supports_gso, now);
    if (egress) counters_.originated += gso.segment_count();
    return egress;
  }

  const Interface& arrival = link_.interface(interface);
  if (!arrival.up || gso.segment_packet_size() > arrival.mtu) return std::nullopt;
  if (!is_unicast_to(arrival.mac, frame) || !is_host_address(header.source)) return std::nullopt;
  if (is_local(header.destination)) {
    if (!host_takes_gso_ || handlers_.contains(header.protocol)) return std::nullopt;
    link_.count_received(interface, frame.size());
    counters_.delivered += gso.segment_count();
    return host_port;
  }
  if (!fast_path_enabled(arrival) || header.ttl <= 1 || !is_host_address(header.destination))
    return std::nullopt;
  const auto egress = address_gso(interface, frame, gso, supports_gso, now);
  if (!egress) return std::nullopt;
  link_.count_received(interface, frame.size());
  counters_.forwarded += gso.segment_count();
  decrement_ttl(payload_of(frame));
  return egress;
}

std::optional<InterfaceId> IpLayer::address_gso(
    InterfaceId arrival, MutableBytes frame, const GsoPacket& gso,
    const std::function<bool(InterfaceId)>& supports_gso, TimePoint now) {
  const Ipv4Address destination = gso.header.destination;
  const NextHopGroup* group = rib_.fib().lookup(destination);
  if (group == nullptr) return std::nullopt;
  const NextHop& hop = select_next_hop(*group, destination, payload_of(frame));
  if (hop.interface == arrival || !supports_gso(hop.interface)) return std::nullopt;
  if (gso.segment_packet_size() > link_.interface(hop.interface).mtu) return std::nullopt;
  if (!link_.write_header({hop.interface, hop.toward(destination)}, frame, now))
    return std::nullopt;
  return hop.interface;
}

}  // namespace vnet
