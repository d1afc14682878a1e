#include "link/impaired_ports.hpp"
#include "support/test_network.hpp"

namespace vnet {
namespace {

class ImpairedPort : public testing::Test {
 protected:
  using Direction = ImpairedPorts::Direction;

  void set(std::string_view settings) { ports.set(port, PortImpairment::parse(settings).value()); }
  void send(std::size_t size, std::uint8_t tos = 0, Direction direction = Direction::out,
            MacAddress source = {}) {
    ports.take(port, direction,
               frame_of({{}, source, EtherType::ipv4}, packet_of({.tos = tos}, Bytes(size - 34))),
               now);
  }
  /// The time and size of each frame, until none is held.
  std::vector<std::pair<Duration, std::size_t>> drain() {
    std::vector<std::pair<Duration, std::size_t>> frames;
    while (ports.next_deadline() != never) {
      now = ports.next_deadline();
      for (const Direction direction : {Direction::in, Direction::out}) {
        ports.release(direction, now, [&](InterfaceId, ByteView frame) {
          frames.emplace_back(now.time_since_epoch(), frame.size());
        });
      }
    }
    return frames;
  }

  InterfaceId port{};
  TimePoint now;
  Journal journal;
  SeededRandom random{1};
  ImpairedPorts ports{journal, random};
};

using testing::Pair;

TEST_F(ImpairedPort, OnlyTheControlFramesOfOtherProtocolsPassTheQueue) {
  const auto passes = [&](std::uint16_t type, Bytes payload) {
    set("rate:1mbit");
    send(1000);
    payload.resize(86);
    ports.take(port, Direction::out, frame_of({{}, {}, EtherType{type}}, payload), now);
    return drain().front().second == 100;
  };
  EXPECT_FALSE(passes(0x86dd, {0x60, 0, 0, 0, 0, 46, 6, 64}));
  EXPECT_TRUE(passes(0x86dd, {0x6c, 0, 0, 0, 0, 46, 89, 1}));
  EXPECT_TRUE(passes(0x86dd, {0x60, 0, 0, 0, 0, 46, 58, 255}));
  EXPECT_FALSE(passes(0x8100, {}));
  EXPECT_TRUE(passes(86, {0xfe, 0xfe, 0x03}));
}

TEST_F(ImpairedPort, RateAndDelayAddUpAndRoutingPassesTheQueue) {
  set("rate:1mbit,delay:5ms");
  send(1250);
  send(1250);
  send(125, tos_internetwork_control);
  send(250);
  EXPECT_THAT(drain(),
              ElementsAre(Pair(6ms, 125), Pair(15ms, 1250), Pair(25ms, 1250), Pair(28ms, 250)));
}

TEST_F(ImpairedPort, TheQueueOfARateIsBounded) {
  set("rate:100mbit");
  for (int i = 0; i < 2000; ++i) send(1250);
  EXPECT_THAT(drain(), SizeIs(1001));
  EXPECT_EQ(journal.drops(DropReason::link_queue_full), 999);
}

TEST_F(ImpairedPort, WhatADelayHoldsIsBounded) {
  set("delay:1s");
  for (int i = 0; i < 1030; ++i) send(65536);
  EXPECT_EQ(journal.drops(DropReason::link_queue_full), 6);
}

TEST_F(ImpairedPort, JitterVariesTheDelayButKeepsTheOrder) {
  set("delay:10ms,jitter:4ms");
  for (std::size_t i = 0; i < 500; ++i, now += 5ms) send(100 + i);
  std::vector<Duration> delays;
  for (const auto& [time, size] : drain()) {
    ASSERT_EQ(size, 100 + delays.size());
    delays.emplace_back(time - 5ms * delays.size());
  }
  const auto [least, most] = std::ranges::minmax(delays);
  EXPECT_TRUE(least >= 6ms && least < 7ms && most > 13ms && most <= 14ms);
}

TEST_F(ImpairedPort, LossDropsTheRatioSet) {
  set("loss:10%");
  for (int i = 0; i < 10'000; ++i) send(100);
  EXPECT_NEAR(static_cast<double>(journal.drops(DropReason::link_loss)), 1000, 100);
}

TEST_F(ImpairedPort, ArrivingFramesAreImpairedOnlyForPeersThatCannot) {
  set("delay:5ms,inbound,except:02:00:00:00:00:07");
  send(100, 0, Direction::in);
  send(200, 0, Direction::in, {{2, 0, 0, 0, 0, 7}});
  EXPECT_THAT(drain(), ElementsAre(Pair(0ms, 200), Pair(5ms, 100)));
}

TEST_F(ImpairedPort, ACutLosesWhatIsUnderWayAndZeroEndsItAll) {
  set("delay:5ms");
  send(100);
  set("cut");
  send(100, 0, Direction::in);
  EXPECT_THAT(drain(), IsEmpty());
  EXPECT_EQ(journal.drops(DropReason::link_cut), 2);
  set("delay:0ms,loss:0%,rate:0");
  EXPECT_FALSE(ports.impairs(port));
}

}  // namespace
}  // namespace vnet
