#include "ip/virtio_net_header.hpp"

#include "ip/checksum.hpp"

namespace vnet {
namespace {

/// Linux gives a tunnel's packet the type of what is inside, which shows in where the checksum is.
bool is_about_outer_transport(const VirtioNetHeader& offload, ByteView packet,
                              std::size_t link_header_size) {
  if (packet.size() < Ipv4Header::min_size) return false;
  const Ipv4View view(packet);
  if ((offload.flags & VirtioNetHeader::needs_checksum) != 0 &&
      offload.checksum_start != link_header_size + view.header_size())
    return false;
  switch (offload.gso_type & ~VirtioNetHeader::gso_ecn) {
    case VirtioNetHeader::gso_tcpv4:
      return view.protocol() == ip_protocol::tcp;
    case VirtioNetHeader::gso_udp_l4:
      return view.protocol() == ip_protocol::udp;
    default:
      return false;
  }
}

}  // namespace

VirtioNetHeader VirtioNetHeader::for_sending(const GsoPacket& gso, MutableBytes packet,
                                             std::size_t link_header_size) {
  const Ipv4Header& header = gso.header;
  const Checksum pseudo = Checksum::pseudo_header(header.source, header.destination,
                                                  header.protocol, header.payload_size);
  store_be16(packet, header.size() + tcp_field::checksum,
             static_cast<std::uint16_t>(~pseudo.finish()));
  const std::size_t start = link_header_size + header.size();
  VirtioNetHeader offload{
      .flags = needs_checksum,
      .gso_type = gso_tcpv4,
      .header_size = static_cast<std::uint16_t>(start + gso.transport_header.size()),
      .gso_size = static_cast<std::uint16_t>(gso.segment_size),
      .checksum_start = static_cast<std::uint16_t>(start),
      .checksum_offset = tcp_field::checksum};
  if ((gso.transport_header[tcp_field::flags] & tcp_flag::cwr) != 0) offload.gso_type |= gso_ecn;
  return offload;
}

std::size_t VirtioNetHeader::apply_to(MutableBytes packet, std::size_t link_header_size) const {
  if (gso_size > 0 && is_about_outer_transport(*this, packet, link_header_size)) return gso_size;
  if ((flags & needs_checksum) == 0 || checksum_start < link_header_size) return 0;
  const std::size_t start = checksum_start - link_header_size;
  if (start + checksum_offset + sizeof(std::uint16_t) > packet.size()) return 0;
  const MutableBytes covered = packet.subspan(start);
  const std::uint16_t checksum = checksum_of(covered);
  // To UDP, 0 means that there is no checksum (RFC 768).
  store_be16(covered, checksum_offset,
             checksum == 0 && checksum_offset == udp_field::checksum ? 0xffff : checksum);
  return 0;
}

}  // namespace vnet
