#include "support/router_test.hpp"

namespace vnet {
namespace {

class IpOptions : public Router {
 protected:
  /// The destination and the options of what r sends next.
  std::string after(Ipv4Address destination, const char* options, const Bytes& payload = Bytes(8),
                    std::uint8_t protocol = 99) {
    const Bytes bytes = hex(options);
    a_sends({.protocol = protocol, .destination = destination, .options = bytes}, payload);
    const Captured& sent = net.captured.at(0);
    if (sent.header().protocol == ip_protocol::icmp && is_error(sent.icmp().type)) {
      EXPECT_EQ(to_bytes(sent.icmp().body), last_sent);
      return fmt::format("error {}/{} at {}", static_cast<int>(sent.icmp().type), sent.icmp().code,
                         sent.icmp().parameter >> 24);
    }
    return fmt::format("{} {}", sent.header().destination, to_hex(sent.header().options));
  }
  std::string reply_to(const char* options) {
    return after(near_side, options, encode_echo_request(1, 0), ip_protocol::icmp);
  }
  /// The next packet arrives now, and a simulated node does not know the time of day.
  std::string stamp() {
    return fmt::format("{:08x}", 0x80000000 | net.now().time_since_epoch() / 1ms);
  }
};

TEST_F(IpOptions, ASourceRouteIsFollowedAndRecordsTheEgressAddress) {
  EXPECT_EQ(after(near_side, "830b04 ac100005 0a090909 00"), "172.16.0.5 830b080a0002010a09090900");
  EXPECT_EQ(after(near_side, "890b04 0a000201 0a000202 00"), "10.0.2.2 890b0c0a0002010a00020100");
  EXPECT_EQ(net.captured[0].header().ttl, 63);
}

TEST_F(IpOptions, ALooseRouteThatNamesAnotherRouterIsForwardedUntouched) {
  EXPECT_EQ(after(address_of_b, "830704 0a000101 00"), "10.0.2.2 8307040a00010100");
}

TEST_F(IpOptions, ASourceRouteThatCannotBeFollowedIsReported) {
  EXPECT_EQ(after(near_side, "890704 ac100005 00"), "error 3/5 at 0");
  EXPECT_EQ(after(near_side, "830704 09090909 00"), "error 3/5 at 0");
  EXPECT_EQ(after(address_of_b, "890704 ac100005 00"), "error 12/0 at 16");
  const Bytes to_broadcast = hex("830704 0a0002ff 00");
  a_sends({.destination = near_side, .options = to_broadcast});
  EXPECT_THAT(net.captured, IsEmpty());
}

TEST_F(IpOptions, RecordRouteGetsTheEgressAddressWhileThereIsRoom) {
  EXPECT_EQ(after(address_of_b, "01 070b08 01010101 00000000"),
            "10.0.2.2 01070b0c010101010a000201");
  EXPECT_EQ(after(address_of_b, "01 070708 01010101"), "10.0.2.2 0107070801010101");
}

TEST_F(IpOptions, TimestampsOfEachKindAreFilledIn) {
  std::string now = stamp();
  EXPECT_EQ(after(address_of_b, "44080500 00000000"), "10.0.2.2 44080900" + now);
  now = stamp();
  EXPECT_EQ(after(address_of_b, "440c0501 00000000 00000000"), "10.0.2.2 440c0d010a000201" + now);
  now = stamp();
  EXPECT_EQ(after(address_of_b, "440c0503 0a000102 00000000"), "10.0.2.2 440c0d030a000102" + now);
  EXPECT_EQ(after(address_of_b, "440c0503 09090909 00000000"), "10.0.2.2 440c05030909090900000000");
  EXPECT_EQ(after(address_of_b, "44080920 00000001"), "10.0.2.2 4408093000000001");
}

TEST_F(IpOptions, AnEchoReplyReversesTheRouteAndKeepsRecording) {
  EXPECT_EQ(reply_to("830b0c ac100005 0a000202 00"), "10.0.2.2 830b04ac1000050a00010100");
  EXPECT_EQ(reply_to("830b0c 0a000101 0a000202 00"), "10.0.2.2 8307040a00010100");
  EXPECT_EQ(reply_to("070b08 0a000101 00000000 00"), "10.0.1.1 070b0c0a0001010a00010200");
  const std::string now = stamp();
  EXPECT_EQ(reply_to("440c0500 00000000 00000000"), "10.0.1.1 440c0d00" + now + now);
}

TEST_F(IpOptions, ParameterProblemPointsAtTheFaultyByte) {
  for (const auto& [options, pointer] : {std::pair{"07000000", 21},
                                         {"01 9409 00", 22},
                                         {"010101 07", 23},
                                         {"070703 00000000 00", 22},
                                         {"070604 000000 0000", 21},
                                         {"44080502 00000000", 23},
                                         {"440809f0 00000000", 23},
                                         {"44080501 00000000", 22},
                                         {"830304 890304 0000", 23}}) {
    EXPECT_EQ(after(address_of_b, options), fmt::format("error 12/0 at {}", pointer)) << options;
  }
  const Bytes bad = hex("07000000");
  a_sends({.destination = Ipv4Address::broadcast(), .options = bad});
  EXPECT_THAT(net.captured, IsEmpty());
}

}  // namespace
}  // namespace vnet
