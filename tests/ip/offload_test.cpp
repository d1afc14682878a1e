#include "ip/checksum.hpp"
#include "ip/tcp_run.hpp"
#include "support/property.hpp"
#include "support/router_test.hpp"

namespace vnet {
namespace {

constexpr std::size_t transport_start = EthernetHeader::size + Ipv4Header::min_size;

Checksum pseudo_header_of(ByteView packet) {
  const Ipv4Header header = Ipv4Header::parse(packet).value();
  return Checksum::pseudo_header(header.source, header.destination, header.protocol,
                                 header.payload_size);
}

std::vector<Bytes> segments_of(ByteView frame, std::size_t segment_size) {
  std::vector<Bytes> frames;
  GsoPacket::parse(ipv4_in(frame), segment_size).value().cut([&](std::size_t size) {
    const MutableBytes segment = frames.emplace_back(EthernetHeader::size + size);
    copy_bytes(frame.first(EthernetHeader::size), segment);
    return payload_of(segment);
  });
  return frames;
}

/// With ACK, PSH and timestamps. The identification and the sequence number are about to wrap.
Bytes large_tcp_frame(std::size_t size) {
  Bytes segment =
      from_hex("00010002 ffffff00 00000007 8018ffff 00000000 0101080a 00000001 00000002").value();
  for (std::size_t at = 0; at < size; ++at) segment.push_back(static_cast<std::uint8_t>(at % 251));
  return frame_of({{{2}}, {{4}}, EtherType::ipv4}, packet_of({.identification = 0xfffe,
                                                              .protocol = ip_protocol::tcp,
                                                              .source = address_of_a,
                                                              .destination = address_of_b},
                                                             segment));
}

void make_checksums(Bytes& frame) {
  const MutableBytes packet = payload_of(MutableBytes(frame));
  store_be16(packet, ipv4_field::checksum, 0);
  fill_in_zero_checksum(packet);
  const auto header = Ipv4Header::parse(packet);
  if (!header || !header->options.empty()) return;
  const MutableBytes segment = packet.subspan(Ipv4Header::min_size);
  store_be16(segment, tcp_field::checksum, 0);
  store_be16(segment, tcp_field::checksum, pseudo_header_of(packet).add(segment).finish());
}

struct SentInRuns {
  std::vector<std::size_t> lengths;
  std::vector<Bytes> on_the_wire;
};

SentInRuns send_in_runs(const std::vector<Bytes>& given) {
  const std::vector<ByteView> views(given.begin(), given.end());
  SentInRuns sent;
  for (std::span frames(views); !frames.empty(); frames = frames.subspan(sent.lengths.back())) {
    const TcpRun run(frames);
    sent.lengths.push_back(run.frame_count());
    ByteWriter whole;
    whole.append(run.headers());
    for (const ByteView frame : frames.first(run.frame_count()))
      whole.append(frame.subspan(run.headers().size()));
    std::vector<Bytes> cut{whole.finish()};
    if (run.frame_count() > 1) cut = segments_of(cut[0], run.offload().gso_size);
    sent.on_the_wire.insert(sent.on_the_wire.end(), cut.begin(), cut.end());
  }
  return sent;
}

TEST(TcpRuns, EndAtPshAndAtTheLargestDatagram) {
  std::vector<Bytes> frames = segments_of(large_tcp_frame(4500), 1000);
  const std::vector<Bytes> again = frames;
  frames.insert(frames.end(), again.begin(), again.end());
  EXPECT_THAT(send_in_runs(frames).lengths, testing::ElementsAre(5, 5));

  frames = segments_of(large_tcp_frame(63'000), 9000);
  frames.back()[transport_start + tcp_field::flags] = tcp_flag::ack;
  Bytes next = frames.back();
  store_be16(next, EthernetHeader::size + ipv4_field::identification, 5);
  store_be32(next, transport_start + tcp_field::sequence, 63'000 - 0x100);
  make_checksums(frames.back());
  make_checksums(frames.emplace_back(next));
  EXPECT_THAT(send_in_runs(frames).lengths, testing::ElementsAre(7, 1));
  frames.erase(frames.begin());
  EXPECT_THAT(send_in_runs(frames).lengths, testing::ElementsAre(7));
}

TEST(TcpRuns, NeverMendADamagedSegment) {
  std::vector<Bytes> frames = segments_of(large_tcp_frame(5000), 1000);
  frames[2].back() ^= 1;
  EXPECT_THAT(send_in_runs(frames).lengths, testing::ElementsAre(2, 1, 2));
}

TEST(TcpRuns, GiveBackTheFramesWhateverBitOfAHeaderDiffers) {
  const std::vector<Bytes> original = segments_of(large_tcp_frame(250), 100);
  for (std::size_t index = 0; index < original.size(); ++index) {
    for (std::size_t bit = 0; bit < 8 * (transport_start + 32); ++bit) {
      std::vector<Bytes> frames = original;
      frames[index][bit / 8] ^= static_cast<std::uint8_t>(1U << bit % 8);
      ASSERT_EQ(send_in_runs(frames).on_the_wire, frames) << index << " " << bit;
      make_checksums(frames[index]);
      ASSERT_EQ(send_in_runs(frames).on_the_wire, frames) << index << " " << bit;
    }
  }
}

TEST(TcpRuns, GiveBackTheFramesAfterLossAndReordering) {
  std::size_t longest = 0;
  check_property(200, [&] {
    const std::vector<Bytes> all = segments_of(large_tcp_frame(any_between<std::size_t>(1, 900)),
                                               any_between<std::size_t>(1, 200));
    std::vector<Bytes> frames;
    for (std::size_t index = 0; index < all.size() && frames.size() < 40; ++index) {
      if (any_between(0, 5) == 0) index = any_between<std::size_t>(0, all.size() - 1);
      frames.push_back(all[index]);
      if (any_between(0, 20) == 0) frames.back().push_back(0);  // padding
    }
    const SentInRuns sent = send_in_runs(frames);
    longest = std::max(longest, std::ranges::max(sent.lengths));
    RC_ASSERT(sent.on_the_wire == frames);
  });
  EXPECT_GT(longest, 5);
}

TEST(VirtioNetHeaders, DescribeAGsoFrameForASocketAndForATunDevice) {
  for (const std::size_t link_header : {EthernetHeader::size, std::size_t{0}}) {
    Bytes packet = to_bytes(ipv4_in(large_tcp_frame(3000)));
    packet[Ipv4Header::min_size + tcp_field::flags] |= tcp_flag::cwr;
    VirtioNetHeader offload =
        VirtioNetHeader::for_sending(GsoPacket::parse(packet, 1000).value(), packet, link_header);
    EXPECT_EQ(offload.gso_type, VirtioNetHeader::gso_tcpv4 | VirtioNetHeader::gso_ecn);
    EXPECT_EQ(offload.header_size, link_header + 52);
    EXPECT_EQ(offload.apply_to(packet, link_header), 1000);

    offload.gso_size = 0;
    EXPECT_EQ(offload.apply_to(packet, link_header), 0);
    EXPECT_EQ(pseudo_header_of(packet).add(ByteView(packet).subspan(20)).finish(), 0);
  }
}

TEST(VirtioNetHeaders, FinishTheChecksumInsideATunnelAndDoNotCutIt) {
  Bytes inner = to_bytes(ipv4_in(large_tcp_frame(300)));
  constexpr std::size_t inner_at = 28;
  const VirtioNetHeader offload =
      VirtioNetHeader::for_sending(GsoPacket::parse(inner, 100).value(), inner, inner_at);
  Bytes outer = packet_of({.protocol = ip_protocol::udp},
                          ByteWriter().append(Bytes(udp_field::end)).append(inner).finish());
  EXPECT_EQ(offload.apply_to(outer, 0), 0);
  const ByteView finished = ByteView(outer).subspan(inner_at);
  EXPECT_EQ(pseudo_header_of(finished).add(finished.subspan(20)).finish(), 0);
}

TEST(VirtioNetHeaders, WriteNothingOutsideThePacket) {
  Bytes bytes(42, 1);
  for (const int start : {0, 13, 14 + 33, 0xffff}) {
    const VirtioNetHeader offload{.flags = VirtioNetHeader::needs_checksum,
                                  .checksum_start = static_cast<std::uint16_t>(start),
                                  .checksum_offset = 6};
    offload.apply_to(MutableBytes(bytes).first(40), EthernetHeader::size);
    EXPECT_EQ(bytes, Bytes(42, 1));
  }
}

}  // namespace
}  // namespace vnet
