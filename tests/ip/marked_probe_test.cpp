#include "ip/marked_probe.hpp"

#include <gtest/gtest.h>

#include "ip/ipv4_header.hpp"

namespace vnet {
namespace {

Flow probe_flow(std::uint8_t protocol) {
  return {protocol, {10, 0, 0, 1}, {10, 0, 0, 2}, 4000, 4000};
}

TEST(MarkedProbe, EachKindIsRecognisedOnceItsMarkIsWhole) {
  for (const std::uint8_t protocol : {ip_protocol::icmp, ip_protocol::tcp, ip_protocol::udp}) {
    const Bytes datagram = encode_probe_datagram(probe_flow(protocol), 0xabcdef02);
    const MarkedProbe probe = MarkedProbe::parse(datagram).value_or(MarkedProbe{});
    EXPECT_EQ(probe.flow, probe_flow(protocol));
    EXPECT_EQ(probe.mark, 0xabcdef02);
    EXPECT_FALSE(probe.is_answer);
    EXPECT_FALSE(MarkedProbe::parse(ByteView(datagram).first(Ipv4Header::min_size + 11)));
  }
}

TEST(MarkedProbe, ARefusalAnswersATcpProbeAndTheSendersResetIsNoProbe) {
  constexpr std::size_t acknowledgment = Ipv4Header::min_size + 8;
  constexpr std::size_t flags = Ipv4Header::min_size + 13;
  Bytes segment = encode_probe_datagram(probe_flow(ip_protocol::tcp), 0);
  store_be32(segment, acknowledgment, 0x1003);
  segment[flags] = 0x14;  // RST and ACK
  const MarkedProbe refusal = MarkedProbe::parse(segment).value_or(MarkedProbe{});
  EXPECT_TRUE(refusal.is_answer && refusal.is_reset);
  EXPECT_EQ(refusal.mark, 0x1002U);
  segment[flags] = 0x04;  // RST
  EXPECT_FALSE(MarkedProbe::parse(segment));
}

}  // namespace
}  // namespace vnet
