#include "ip/gso_packet.hpp"

#include <algorithm>

#include "ip/checksum.hpp"

namespace vnet {

std::optional<GsoPacket> GsoPacket::parse(ByteView packet, std::size_t segment_size) {
  constexpr std::size_t max_segments = 2048;
  const auto header = Ipv4Header::parse(packet);
  if (!header || header->is_fragment() || segment_size == 0) return std::nullopt;
  if (header->payload_size < tcp_field::options) return std::nullopt;
  const ByteView payload = packet.subspan(header->size(), header->payload_size);

  std::size_t transport_size = udp_field::end;
  if (header->protocol == ip_protocol::tcp) {
    transport_size = std::size_t{4} * (payload[tcp_field::data_offset] >> 4);
    if (transport_size < tcp_field::options) return std::nullopt;
  } else if (header->protocol != ip_protocol::udp) {
    return std::nullopt;
  }
  if (transport_size >= payload.size()) return std::nullopt;
  const GsoPacket gso{*header, payload.first(transport_size), payload.subspan(transport_size),
                      segment_size};
  if (gso.segment_count() > max_segments) return std::nullopt;
  return gso;
}

void GsoPacket::cut(const std::function<MutableBytes(std::size_t)>& room_for) const {
  constexpr std::uint8_t fin_and_psh = tcp_flag::fin | tcp_flag::psh;
  Ipv4Header segment = header;
  for (std::size_t at = 0; at < data.size(); at += segment_size, ++segment.identification) {
    const ByteView chunk = data.subspan(at, std::min(segment_size, data.size() - at));
    segment.payload_size = transport_header.size() + chunk.size();
    const MutableBytes packet = room_for(segment.total_size());
    segment.write(transport_header, packet);
    const MutableBytes payload = packet.subspan(segment.size());
    copy_bytes(chunk, payload.subspan(transport_header.size()));
    if (header.protocol == ip_protocol::tcp) {
      store_be32(payload, tcp_field::sequence,
                 load_be32(payload, tcp_field::sequence) + static_cast<std::uint32_t>(at));
      if (at + chunk.size() < data.size())
        payload[tcp_field::flags] &= static_cast<std::uint8_t>(~fin_and_psh);
      // RFC 3168 section 6.1.2
      if (at > 0) payload[tcp_field::flags] &= static_cast<std::uint8_t>(~tcp_flag::cwr);
    } else {
      store_be16(payload, udp_field::length, static_cast<std::uint16_t>(payload.size()));
    }
    store_be16(payload, checksum_at(), 0);
    const std::uint16_t checksum =
        Checksum::pseudo_header(header.source, header.destination, header.protocol, payload.size())
            .add(payload)
            .finish();
    store_be16(payload, checksum_at(),
               checksum == 0 && header.protocol == ip_protocol::udp ? 0xffff : checksum);
  }
}

}  // namespace vnet
