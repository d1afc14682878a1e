#include "ip/tcp_run.hpp"

#include <cstring>

#include "ip/checksum.hpp"

namespace vnet {
namespace {

constexpr std::size_t ip_at = EthernetHeader::size;
constexpr std::size_t tcp_at = ip_at + Ipv4Header::min_size;

/// Empty unless the frame is exactly one TCP segment with data, and no flag that segmenting treats
/// specially but PSH.
std::optional<GsoPacket> plain_segment_in(ByteView frame) {
  if (frame.size() < min_frame_size || frame[ip_at + ipv4_field::protocol] != ip_protocol::tcp)
    return std::nullopt;
  auto segment = GsoPacket::parse(ipv4_in(frame), max_datagram_size);
  if (!segment || !segment->header.options.empty()) return std::nullopt;
  if (ip_at + segment->header.total_size() != frame.size()) return std::nullopt;
  constexpr int plain_flags = tcp_flag::ack | tcp_flag::ece | tcp_flag::psh;
  if ((frame[tcp_at + tcp_field::flags] & ~plain_flags) != 0) return std::nullopt;
  return segment;
}

/// Segmenting makes new checksums, which must not mend a damaged segment. It never makes 0xffff.
bool has_checksums_as_made(ByteView frame, const Ipv4Header& header) {
  if (load_be16(frame, ip_at + ipv4_field::checksum) == 0xffff) return false;
  if (load_be16(frame, tcp_at + tcp_field::checksum) == 0xffff) return false;
  return Checksum::pseudo_header(header.source, header.destination, header.protocol,
                                 header.payload_size)
             .add(frame.subspan(tcp_at))
             .finish() == 0;
}

/// In all but the length, identification, sequence number, PSH and checksums.
bool has_same_headers(ByteView first, ByteView next, std::size_t size) {
  const auto is_same = [&](std::size_t from, std::size_t to) {
    return std::memcmp(&first[from], &next[from], to - from) == 0;
  };
  constexpr std::size_t tcp_flags_at = tcp_at + tcp_field::flags;
  return is_same(0, ip_at + ipv4_field::total_length) &&
         is_same(ip_at + ipv4_field::flags_and_offset, ip_at + ipv4_field::checksum) &&
         is_same(ip_at + ipv4_field::source, tcp_at + tcp_field::sequence) &&
         is_same(tcp_at + tcp_field::acknowledgment, tcp_flags_at) &&
         (first[tcp_flags_at] | tcp_flag::psh) == (next[tcp_flags_at] | tcp_flag::psh) &&
         is_same(tcp_at + tcp_field::window, tcp_at + tcp_field::checksum) &&
         is_same(tcp_at + tcp_field::urgent_pointer, size);
}

std::uint32_t sequence_of(const GsoPacket& segment) {
  return load_be32(segment.transport_header, tcp_field::sequence);
}

bool follows(const GsoPacket& last, const GsoPacket& next) {
  // Only the last segment keeps PSH.
  if ((last.transport_header[tcp_field::flags] & tcp_flag::psh) != 0) return false;
  return next.header.identification == static_cast<std::uint16_t>(last.header.identification + 1) &&
         sequence_of(next) == static_cast<std::uint32_t>(sequence_of(last) + last.data.size());
}

}  // namespace

TcpRun::TcpRun(std::span<const ByteView> frames) {
  const auto first = frames.size() > 1 ? plain_segment_in(frames[0]) : std::nullopt;
  if (!first) return;
  const std::size_t size = tcp_at + first->transport_header.size();
  GsoPacket whole = *first;
  whole.segment_size = first->data.size();
  GsoPacket last = *first;
  while (frame_count_ < frames.size() && last.data.size() == whole.segment_size) {
    const ByteView frame = frames[frame_count_];
    const auto next = plain_segment_in(frame);
    if (!next || next->data.size() > whole.segment_size || !follows(last, *next)) break;
    if (whole.header.total_size() + next->data.size() > max_datagram_size) break;
    if (frame.size() <= size || !has_same_headers(frames[0], frame, size)) break;
    if (frame_count_ == 1 && !has_checksums_as_made(frames[0], first->header)) break;
    if (!has_checksums_as_made(frame, next->header)) break;
    whole.header.payload_size += next->data.size();
    last = *next;
    ++frame_count_;
  }
  if (frame_count_ == 1) return;
  const MutableBytes headers(headers_);
  copy_bytes(frames[0].first(size), headers);
  whole.header.write(payload_of(headers));
  headers[tcp_at + tcp_field::flags] = last.transport_header[tcp_field::flags];
  offload_ = VirtioNetHeader::for_sending(whole, payload_of(headers), EthernetHeader::size);
}

}  // namespace vnet
