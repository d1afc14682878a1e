#include <algorithm>
#include <cstring>

#include "bfd/monitor.hpp"
#include "fuzz/targets.hpp"
#include "ip/fragment.hpp"
#include "ip/gso_packet.hpp"
#include "ip/icmp.hpp"
#include "ip/tcp_run.hpp"
#include "mixnet/packet.hpp"
#include "rip/v2_speaker.hpp"

namespace vnet::fuzz {
namespace {

/// What the sample frames carry in this protocol and, for UDP, to this port.
std::function<std::vector<Bytes>()> payloads(std::uint8_t protocol, std::uint16_t port = 0) {
  return [=] {
    std::vector<Bytes> found;
    for (const Bytes& frame : sample_frames()) {
      const auto header = Ipv4Header::parse(ipv4_in(frame));
      if (!header || header->protocol != protocol || header->is_fragment()) continue;
      const ByteView payload = ipv4_in(frame).subspan(header->size(), header->payload_size);
      if (port == 0 || load_be16(payload, 2) == port)
        found.push_back(to_bytes(payload.subspan(port == 0 ? 0 : UdpSegment::header_size)));
    }
    return found;
  };
}

std::vector<Bytes> link_payloads() {
  std::vector<Bytes> found;
  for (const Bytes& frame : sample_frames()) found.push_back(to_bytes(payload_of(ByteView(frame))));
  return found;
}

void arp(ByteView input) {
  if (const auto packet = ArpPacket::parse(input))
    require(std::ranges::equal(packet->encode(), input.first(28)), "ARP encodes as it came");
}

void check_options(const Ipv4Header& header) {
  auto options = Ipv4Options::parse(header.options);
  if (!options) return require(options.error() < header.size(), "the pointer is in the header");
  const auto is_ours = [](Ipv4Address address) { return address.bits() % 2 == 0; };
  const Ipv4Options::Reply reply = options->for_reply_to(header.source);
  require(reply.options.size() <= header.options.size() &&
              Ipv4Options::parse(reply.options).has_value(),
          "a reply's options are valid");
  if (options->next_on_source_route(is_ours)) options->advance_source_route(header.destination);
  options->record_route(header.destination);
  options->stamp(header.destination, 1, is_ours);
}

void check_pieces(const GsoPacket& large) {
  std::vector<Bytes> pieces;
  large.cut([&](std::size_t size) { return MutableBytes(pieces.emplace_back(size)); });
  ByteWriter data;
  for (const Bytes& piece : pieces)
    data.append(ByteView(piece).subspan(Ipv4Header::parse(piece).value().size() +
                                        large.transport_header.size()));
  require(pieces.size() == large.segment_count() && std::ranges::equal(data.finish(), large.data),
          "segments add up to the data");
}

void ipv4(ByteView input) {
  Bytes packet = to_bytes(input);
  if (packet.size() >= Ipv4Header::min_size) store_be16(packet, 10, 0);
  fill_in_zero_checksum(packet);
  const auto header = Ipv4Header::parse(packet);
  if (!header) return;
  check_options(*header);
  if (const auto large = GsoPacket::parse(packet, header->identification % 200))
    check_pieces(*large);
  if (header->is_fragment() || header->total_size() <= min_mtu) return;

  Journal journal;
  Reassembler reassembler(journal);
  std::optional<Bytes> whole;
  fragment(*header, ByteView(packet).subspan(header->size(), header->payload_size), min_mtu,
           [&](const Ipv4Header& piece, ByteView data) {
             Bytes bytes(piece.total_size());
             piece.write(data, bytes);
             whole = reassembler.add(Ipv4Header::parse(bytes).value(), bytes, {});
           });
  packet.resize(header->total_size());
  require(whole == packet, "fragments add up to the packet");
}

/// The header, and then a packet.
void virtio_net_header(ByteView input) {
  VirtioNetHeader offload;
  if (input.size() < sizeof offload) return;
  std::memcpy(&offload, input.data(), sizeof offload);
  Bytes packet = to_bytes(input.subspan(sizeof offload));
  if (offload.apply_to(packet, EthernetHeader::size) == 0) return;
  require(std::ranges::equal(packet, input.subspan(sizeof offload)), "a GSO packet stays as it is");
}

/// A TCP packet without its checksum.
Bytes sample_tcp_packet() {
  const Ipv4Header header{.payload_size = 200, .protocol = ip_protocol::tcp};
  Bytes packet(header.total_size());
  header.write(packet);
  packet[header.size() + tcp_field::data_offset] = 0x50;
  return packet;
}

std::vector<Bytes> virtio_net_header_seeds() {
  Bytes packet = sample_tcp_packet();
  const auto offload = VirtioNetHeader::for_sending(GsoPacket::parse(packet, 50).value(), packet,
                                                    EthernetHeader::size);
  Bytes seed(sizeof offload + packet.size());
  std::memcpy(seed.data(), &offload, sizeof offload);
  copy_bytes(packet, MutableBytes(seed).subspan(sizeof offload));
  return {seed};
}

std::vector<Bytes> frames_cut_from(const GsoPacket& large, ByteView link_header) {
  std::vector<Bytes> frames;
  large.cut([&](std::size_t size) {
    const MutableBytes frame = frames.emplace_back(EthernetHeader::size + size);
    copy_bytes(link_header, frame);
    return payload_of(frame);
  });
  return frames;
}

/// Frames, each after its size.
void tcp_run(ByteView input) {
  std::vector<Bytes> frames;
  for (ByteReader in(input); in.remaining() > 0;) frames.push_back(to_bytes(in.take(in.u8())));
  if (frames.empty()) return;
  const TcpRun run(std::vector<ByteView>(frames.begin(), frames.end()));
  if (run.frame_count() == 1) return;
  frames.resize(run.frame_count());
  ByteWriter joined;
  joined.append(run.headers());
  for (const ByteView frame : frames) joined.append(frame.subspan(run.headers().size()));
  const Bytes whole = joined.finish();
  const auto large = GsoPacket::parse(ipv4_in(whole), run.offload().gso_size);
  require(large && frames_cut_from(*large, run.headers().first(EthernetHeader::size)) == frames,
          "segmenting a run gives back its frames");
}

std::vector<Bytes> tcp_run_seeds() {
  Bytes link_header(EthernetHeader::size);
  EthernetHeader{.type = EtherType::ipv4}.write(link_header);
  const Bytes packet = sample_tcp_packet();
  ByteWriter seed;
  for (const Bytes& frame : frames_cut_from(GsoPacket::parse(packet, 50).value(), link_header))
    seed.u8(static_cast<std::uint8_t>(frame.size())).append(frame);
  return {seed.finish()};
}

void icmp(ByteView input) {
  if (input.size() < IcmpMessage::header_size)
    return require(!IcmpMessage::parse(input), "a short message is refused");
  const Bytes checked = IcmpMessage{IcmpType{input[0]}, input[1], load_be32(input, 4),
                                    input.subspan(IcmpMessage::header_size)}
                            .encode();
  const auto message = IcmpMessage::parse(checked);
  require(message && message->encode() == checked, "ICMP encodes as it came");
  echo_token_of(*message);
}

void udp(ByteView input) {
  const auto segment = UdpSegment::parse({}, input);
  if (!segment) return;
  const Bytes encoded = segment->encode({}, {});
  require(std::ranges::equal(UdpSegment::parse({}, encoded).value().payload, segment->payload),
          "UDP keeps its payload");
}

void rip_v2(ByteView input) {
  const auto packet = rip::V2Packet::parse(input);
  for (const rip::AlgorithmInfo& info :
       {rip::algorithms[0], rip::algorithms[1], rip::algorithms[3]}) {
    rip::Authenticator authenticator({info.algorithm, {{1, "secret"}}}, 1s, 0s);
    if (const auto opened = authenticator.open(input, {}, {})) rip::V2Packet::parse(*opened);
    if (!packet) continue;
    require(authenticator.open(authenticator.seal(input, TimePoint{1s}), {}, TimePoint{1s}) ==
                to_bytes(input),
            "what is sealed opens");
  }
  if (!packet) return;
  require(rip::V2Packet::parse(packet->encode()).value().entries == packet->entries,
          "RIP encodes as it came");
  for (const rip::V2Entry& entry : packet->entries) {
    if (const auto route = entry.advertisement())
      require(rip::V2Entry::from(*route) == entry, "a valid entry loses nothing");
  }
}

void bfd_session(ByteView input) {
  SeededRandom random(1);
  TimePoint now;
  bfd::Session session({}, 1, now);
  for (; input.size() > 24; input = input.subspan(25)) {
    if (const auto packet = bfd::Packet::parse(input.first(24))) {
      require(bfd::Packet::parse(packet->encode()) == *packet, "BFD encodes as it came");
      session.receive(*packet, now, random);
    }
    now += input[24] * 10ms;
    if (const auto sent = session.handle_timeout(now, random))
      require(bfd::Packet::parse(sent->encode()).has_value(), "what BFD sends is valid");
    require(session.next_deadline() > now, "time moves on");
  }
}

void mixnet_packet(ByteView input) {
  auto packet = mixnet::parse(input);
  const auto* data = packet ? std::get_if<mixnet::Data>(&*packet) : nullptr;
  const bool is_relayed = data != nullptr && data->route.hop_index < data->route.hops.size();
  const auto next_hop =
      mixnet::next_hop_of_data(input, is_relayed ? data->route.addressee() : mixnet::Address{1});
  require(next_hop.has_value() == is_relayed, "the short cut takes what a relay would");
  if (!packet) return;
  if (is_relayed) {
    Bytes advanced = to_bytes(input);
    mixnet::advance_data(advanced);
    ++mixnet::route_of(*packet)->hop_index;
    require(advanced == mixnet::encode(*packet) && next_hop == data->route.addressee(),
            "and sends the same");
  }
  const Bytes encoded = mixnet::encode(*packet);
  require(mixnet::encode(mixnet::parse(encoded).value()) == encoded,
          "the mixnet encodes as it came");
}

}  // namespace

std::vector<Target> wire_targets() {
  const auto bfd_seeds = [] {
    ByteWriter all;
    for (const Bytes& packet : payloads(ip_protocol::udp, bfd::control_port)())
      all.append(packet).u8(20);
    return std::vector<Bytes>{all.finish()};
  };
  return {{"arp", arp, link_payloads},
          {"ipv4", ipv4, link_payloads},
          {"virtio_net_header", virtio_net_header, virtio_net_header_seeds},
          {"tcp_run", tcp_run, tcp_run_seeds},
          {"icmp", icmp, payloads(ip_protocol::icmp)},
          {"udp", udp, payloads(ip_protocol::udp)},
          {"rip", rip_v2, payloads(ip_protocol::udp, rip::v2_port)},
          {"bfd", bfd_session, bfd_seeds},
          {"mixnet", mixnet_packet, payloads(253)}};
}

}  // namespace vnet::fuzz
