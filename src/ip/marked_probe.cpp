#include "ip/marked_probe.hpp"

#include "ip/checksum.hpp"
#include "ip/icmp_message.hpp"
#include "ip/ipv4_header.hpp"

namespace vnet {
namespace {

// RFC 9293 section 3.1.
constexpr std::uint8_t tcp_syn = 0x02;
constexpr std::uint8_t tcp_rst = 0x04;
constexpr std::uint8_t tcp_ack = 0x10;
constexpr std::size_t tcp_checksum_offset = 16;
// RFC 768.
constexpr std::size_t udp_checksum_offset = 6;
constexpr std::uint16_t udp_probe_size = 12;

Bytes with_transport_checksum(const Flow& flow, Bytes segment, std::size_t offset) {
  const std::uint16_t checksum =
      Checksum::pseudo_header(flow.source, flow.destination, flow.protocol, segment.size())
          .add(segment)
          .finish();
  store_be16(segment, offset, checksum == 0 ? 0xffff : checksum);
  return segment;
}

bool read_echo_probe(ByteReader& in, MarkedProbe& probe) {
  const IcmpType type{in.u8()};
  in.take(3);  // code and checksum
  probe.flow.source_port = probe.flow.destination_port = in.be16();
  in.be16();  // sequence number
  probe.mark = in.be32();
  probe.is_answer = type == IcmpType::echo_reply;
  return probe.is_answer || type == IcmpType::echo_request;
}

bool read_tcp_probe(ByteReader& in, MarkedProbe& probe) {
  const std::uint32_t sequence = in.be32();
  const std::uint32_t acknowledgment = in.be32();
  in.u8();  // data offset
  const std::uint8_t flags = in.u8();
  probe.is_answer = (flags & tcp_ack) != 0;
  probe.is_reset = (flags & tcp_rst) != 0;
  probe.mark = probe.is_answer ? acknowledgment - 1 : sequence;
  return (flags & tcp_syn) != 0 || (probe.is_answer && probe.is_reset);
}

}  // namespace

Bytes encode_probe(const Flow& flow, std::uint32_t mark) {
  if (flow.protocol == ip_protocol::icmp) {
    constexpr std::size_t usual_ping_size = 56;
    Bytes data(usual_ping_size);
    store_be32(data, 0, mark);
    const std::uint32_t identifier_and_sequence = std::uint32_t{flow.source_port} << 16 | 1;
    return IcmpMessage{IcmpType::echo_request, 0, identifier_and_sequence, data}.encode();
  }
  ByteWriter out;
  out.be16(flow.source_port).be16(flow.destination_port);
  if (flow.protocol == ip_protocol::udp) {
    out.be16(udp_probe_size).be16(0).be32(mark);
    return with_transport_checksum(flow, out.finish(), udp_checksum_offset);
  }
  constexpr std::uint8_t five_words = 0x50;
  constexpr std::uint16_t window = 64240;
  out.be32(mark).be32(0).u8(five_words).u8(tcp_syn).be16(window).be32(0);
  return with_transport_checksum(flow, out.finish(), tcp_checksum_offset);
}

Bytes encode_probe_datagram(const Flow& flow, std::uint32_t mark) {
  const Bytes payload = encode_probe(flow, mark);
  const Ipv4Header header{.payload_size = payload.size(),
                          .dont_fragment = true,
                          .protocol = flow.protocol,
                          .source = flow.source,
                          .destination = flow.destination};
  Bytes datagram(header.total_size());
  header.write(payload, datagram);
  return datagram;
}

std::optional<MarkedProbe> MarkedProbe::parse(ByteView packet) {
  const auto header = Ipv4Header::parse_quoted(packet);
  if (!header || header->fragment_offset != 0) return std::nullopt;
  MarkedProbe probe{.flow = {header->protocol, header->source, header->destination},
                    .ttl = header->ttl};
  ByteReader in(packet.subspan(header->size()));
  bool is_probe = false;
  if (header->protocol == ip_protocol::icmp) {
    is_probe = read_echo_probe(in, probe);
  } else {
    probe.flow.source_port = in.be16();
    probe.flow.destination_port = in.be16();
  }
  if (header->protocol == ip_protocol::tcp) is_probe = read_tcp_probe(in, probe);
  if (header->protocol == ip_protocol::udp) {
    in.be32();  // length and checksum
    const std::uint32_t word = in.be32();
    probe.is_answer = word % 2 == 1;
    probe.mark = word - word % 2;
    is_probe = true;
  }
  return is_probe && in.ok() ? std::optional(probe) : std::nullopt;
}

}  // namespace vnet
