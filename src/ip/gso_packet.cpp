#include "ip/gso_packet.hpp"

#include <algorithm>

#include "ip/checksum.hpp"

namespace vnet {

std::optional<GsoPacket> GsoPacket::parse(ByteView packet, std::size_t segment_size) {
  constexpr std::size_t least_tcp_header = 20;
  constexpr std::size_t most_pieces = 2048;
  const auto header = Ipv4Header::parse(packet);
  if (!header || header->is_fragment() || header->payload_size < least_tcp_header ||
      segment_size == 0)
    return std::nullopt;
  const ByteView payload = packet.subspan(header->size(), header->payload_size);
  const bool is_tcp = header->protocol == ip_protocol::tcp;
  const std::size_t size = is_tcp ? std::size_t{4} * (payload[12] >> 4) : 8;
  if ((is_tcp ? size < least_tcp_header : header->protocol != ip_protocol::udp) ||
      size >= payload.size())
    return std::nullopt;
  const GsoPacket large{*header, payload.first(size), payload.subspan(size), segment_size};
  return large.segment_count() <= most_pieces ? std::optional(large) : std::nullopt;
}

void GsoPacket::cut(const std::function<MutableBytes(std::size_t)>& room_for) const {
  constexpr std::size_t flags_at = 13;
  constexpr std::uint8_t fin_and_psh = 0x09;
  constexpr std::uint8_t cwr = 0x80;
  Ipv4Header piece = header;
  for (std::size_t at = 0; at < data.size(); at += segment_size, ++piece.identification) {
    const ByteView share = data.subspan(at, std::min(segment_size, data.size() - at));
    piece.payload_size = transport_header.size() + share.size();
    const MutableBytes packet = room_for(piece.total_size());
    piece.write(transport_header, packet);
    const MutableBytes payload = packet.subspan(piece.size());
    std::ranges::copy(share, payload.subspan(transport_header.size()).begin());
    if (header.protocol == ip_protocol::tcp) {
      store_be32(payload, 4, load_be32(payload, 4) + static_cast<std::uint32_t>(at));
      if (at + share.size() < data.size())
        payload[flags_at] &= static_cast<std::uint8_t>(~fin_and_psh);
      if (at > 0) payload[flags_at] &= static_cast<std::uint8_t>(~cwr);  // RFC 3168 section 6.1.2
    } else {
      store_be16(payload, 4, static_cast<std::uint16_t>(payload.size()));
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
