#include "ip/offloaded_checksum.hpp"

#include "ip/checksum.hpp"
#include "ip/transport_fields.hpp"

namespace vnet {

void finish_offloaded_checksum(MutableBytes packet) {
  const Ipv4View view(packet);
  const bool is_udp = view.protocol() == ip_protocol::udp;
  if ((!is_udp && view.protocol() != ip_protocol::tcp) || view.is_fragment()) return;
  const MutableBytes payload = packet.subspan(view.header_size());
  const std::size_t field = is_udp ? udp_field::checksum : tcp_field::checksum;
  if (payload.size() < field + sizeof(std::uint16_t)) return;
  const Checksum pseudo =
      Checksum::pseudo_header(view.source(), view.destination(), view.protocol(), payload.size());
  if (load_be16(payload, field) != (pseudo.finish() ^ 0xffffU)) return;
  const std::uint16_t checksum = checksum_of(payload);
  store_be16(payload, field, is_udp && checksum == 0 ? 0xffff : checksum);
}

}  // namespace vnet
