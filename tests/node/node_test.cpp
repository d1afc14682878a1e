#include "support/test_mixnet.hpp"

namespace vnet {
namespace {

TEST(Node, SurvivesDamagedCopiesOfRealTrafficAndRecovers) {
  mixnet::TestMixnet net(mixnet::mixnet_of("1-2 2-3"));
  net.start_all();
  net.run_for(1s);
  net.send(1, 3, std::string(3000, 'x'));
  net.router(1).send_ping(mixnet::Address{3}, 0, net.now());
  net.node("1").ip().send({ip("10.0.2.2"), ip_protocol::icmp}, encode_echo_request(0, 8),
                          net.now());
  net.run_for(10ms);
  std::vector<Captured> samples = net.captured;
  std::erase_if(samples, [](const Captured& one) { return one.sender != "1"; });

  SeededRandom random(1);
  for (int round = 0; round < 20'000; ++round) {
    Bytes frame = samples[random.below(samples.size())].frame;
    const bool is_ip = load_be16(frame, 12) == 0x0800;
    const bool is_udp = is_ip && frame[23] == ip_protocol::udp;
    frame[14 + random.below(46)] = static_cast<std::uint8_t>(random.next());
    // Checksums are mended or switched off, or little would get past them.
    if (is_udp) store_be16(frame, 40, 0);
    if (const auto header = Ipv4Header::parse_quoted(payload_of(ByteView(frame)));
        is_ip && header) {
      header->write(payload_of(MutableBytes(frame)));
    }
    if (random.chance(0.1)) frame.resize(1 + random.below(frame.size()));
    net.inject("1", "2", frame);
    net.run_for(100us);
    net.captured.clear();
  }
  net.run_for(40s);
  net.take_deliveries();
  net.send(1, 3);
  net.run_for(10ms);
  EXPECT_THAT(net.inbox(3), SizeIs(1));
  EXPECT_GT(net.drops("2", DropReason::mix_malformed), 0);
  EXPECT_GT(net.drops("2", DropReason::rip_bad_entry), 0);
}

TEST(Node, AFullInboxKeepsTheLatest) {
  mixnet::TestMixnet net(mixnet::mixnet_of("1-2"));
  net.start_all();
  net.send(1, 1, "old");
  net.send(1, 1, "new", 1000);
  EXPECT_EQ(text_of(std::get<mixnet::Data>(net.inbox(1).front()).body), "new");
  EXPECT_EQ(net.drops("1", DropReason::inbox_full), 1);
}

}  // namespace
}  // namespace vnet
