#include "ip/ipv4_header.hpp"

#include <algorithm>

#include "ip/checksum.hpp"

namespace vnet {

OrDrop<Ipv4Header> Ipv4Header::parse_quoted(ByteView quoted) {
  if (quoted.size() < min_size) return dropped(DropReason::ip_malformed);
  const Ipv4View view(quoted);
  const std::size_t size = view.header_size();
  if (view.version() != 4 || size < min_size || size > quoted.size() || size > view.total_size()) {
    return dropped(DropReason::ip_malformed);
  }
  return Ipv4Header{.tos = quoted[ipv4_field::tos],
                    .payload_size = view.total_size() - size,
                    .identification = load_be16(quoted, ipv4_field::identification),
                    .reserved_flag = view.has_flag(ipv4_flag::reserved),
                    .dont_fragment = view.has_flag(ipv4_flag::dont_fragment),
                    .more_fragments = view.has_flag(ipv4_flag::more_fragments),
                    .fragment_offset = view.fragment_offset(),
                    .ttl = view.ttl(),
                    .protocol = view.protocol(),
                    .source = view.source(),
                    .destination = view.destination(),
                    .options = quoted.subspan(min_size, size - min_size)};
}

OrDrop<Ipv4Header> Ipv4Header::parse(ByteView packet) {
  auto header = parse_quoted(packet);
  if (!header) return header;
  if (checksum_of(packet.first(header->size())) != 0) return dropped(DropReason::ip_bad_checksum);
  if (header->total_size() > packet.size()) {
    return dropped(DropReason::ip_malformed);
  }
  if (header->fragment_offset + header->payload_size > max_datagram_size - min_size) {
    return dropped(DropReason::fragment_malformed);
  }
  return header;
}

void Ipv4Header::write(MutableBytes packet) const {
  auto flags_and_offset = static_cast<std::uint16_t>(fragment_offset / fragment_block_size);
  if (reserved_flag) flags_and_offset |= ipv4_flag::reserved;
  if (dont_fragment) flags_and_offset |= ipv4_flag::dont_fragment;
  if (more_fragments) flags_and_offset |= ipv4_flag::more_fragments;

  constexpr unsigned version = 4;
  packet[ipv4_field::version_and_ihl] = static_cast<std::uint8_t>(version << 4 | size() / 4);
  packet[ipv4_field::tos] = tos;
  store_be16(packet, ipv4_field::total_length, static_cast<std::uint16_t>(total_size()));
  store_be16(packet, ipv4_field::identification, identification);
  store_be16(packet, ipv4_field::flags_and_offset, flags_and_offset);
  packet[ipv4_field::ttl] = ttl;
  packet[ipv4_field::protocol] = protocol;
  store_be16(packet, ipv4_field::checksum, 0);
  store_be32(packet, ipv4_field::source, source.bits());
  store_be32(packet, ipv4_field::destination, destination.bits());
  std::ranges::copy(options, packet.begin() + min_size);
  store_be16(packet, ipv4_field::checksum, checksum_of(packet.first(size())));
}

void Ipv4Header::write(ByteView payload, MutableBytes packet) const {
  write(packet);
  copy_bytes(payload, packet.subspan(size()));
}

void decrement_ttl(MutableBytes packet) {
  const std::uint16_t old_word = load_be16(packet, ipv4_field::ttl);
  --packet[ipv4_field::ttl];
  store_be16(packet, ipv4_field::checksum,
             Checksum{}
                 .add(load_be16(packet, ipv4_field::checksum) ^ 0xffffU)
                 .add(old_word ^ 0xffffU)
                 .add(load_be16(packet, ipv4_field::ttl))
                 .finish());
}

void fill_in_zero_checksum(MutableBytes packet) {
  const auto header = Ipv4Header::parse_quoted(packet);
  if (header && load_be16(packet, ipv4_field::checksum) == 0)
    store_be16(packet, ipv4_field::checksum, checksum_of(packet.first(header->size())));
}

}  // namespace vnet
