#include "support/rip_speaker_test.hpp"

namespace vnet::rip {
namespace {

class RipRepair : public RipSpeaker {
 protected:
  /// r goes through a at metric 3, and b has made the other offer.
  void learn_two_ways(std::uint32_t metric_from_b) {
    advertise("a", {entry("172.16.0.0/16", 2)});
    advertise("b", {entry("172.16.0.0/16", metric_from_b)});
    net->run_for(3s);
    net->captured.clear();
  }
  std::vector<Duration> gaps_between_updates_to_b() {
    std::vector<Duration> gaps;
    std::optional<TimePoint> last;
    for (const Captured& one : net->ip_from("r", ip_protocol::udp)) {
      if (one.link != 1) continue;
      if (last) gaps.push_back(one.at - *last);
      last = one.at;
    }
    return gaps;
  }
  void churn(Duration length, Duration step) {
    net->captured.clear();
    for (std::uint16_t tag = 1; tag * step <= length; ++tag) {
      V2Entry offer = entry("172.16.0.0/16", 1);
      offer.tag = tag;
      answer("a", {offer});
      net->run_for(step - 1ms);
    }
  }
};

TEST_F(RipRepair, SwitchesAtOnceToARememberedOfferThatCannotLoop) {
  learn_two_ways(2);
  net->set_carrier("a", "r", false);
  EXPECT_EQ(route().value().gateway, ip("10.0.2.2"));
}

TEST_F(RipRepair, AsksBeforeItTakesAnOfferThatMightLoop) {
  learn_two_ways(3);
  net->set_carrier("a", "r", false);
  EXPECT_THAT(told("b"), ElementsAre("10.0.1.0/24=16 172.16.0.0/16=16", "?"));
  advertise("b", {entry("172.16.0.0/16", 3)});  // may have crossed the withdrawal
  EXPECT_FALSE(route());
  answer("b", {entry("172.16.0.0/16", 3)});
  EXPECT_EQ(route().value().metric, 4);
}

TEST_F(RipRepair, AnOfferThatIsNotRenewedIsDroppedAndTheQuestionRepeated) {
  learn_two_ways(3);
  net->set_carrier("a", "r", false);
  net->run_for(2s);
  EXPECT_FALSE(route());
  EXPECT_EQ(std::ranges::count(told("b"), "?"), 2);
}

TEST_F(RipRepair, ANeighbourThatDoesNotAnswerCostsATenthOfASecond) {
  learn_two_ways(3);
  advertise("a", {entry("172.16.0.0/16", 16)});
  answer("b", {entry("172.16.0.0/16", 3)});
  net->run_for(75ms);
  EXPECT_FALSE(route());
  net->run_for(5ms);
  EXPECT_TRUE(route());
}

TEST_F(RipRepair, AWorseMetricFromTheNextHopIsTakenAndABetterOfferTakenAfterAsking) {
  learn_two_ways(5);
  advertise("a", {entry("172.16.0.0/16", 9)});
  EXPECT_EQ(route().value().metric, 10);
  answer("a", {entry("172.16.0.0/16", 9)});
  answer("b", {entry("172.16.0.0/16", 5)});
  EXPECT_EQ(route().value().metric, 6);
}

TEST_F(RipRepair, AnAnswerEndsInAPacketThatIsNotFull) {
  std::vector<V2Entry> entries;
  for (std::uint32_t i = 0; i < 24; ++i)
    entries.push_back(V2Entry::from({{{20, 0, i, 0}, 24}, Metric{1}}));
  advertise("a", entries);
  net->captured.clear();
  send("b", V2Packet::whole_table_request().encode());
  ASSERT_THAT(told("b"), SizeIs(2));
  EXPECT_EQ(told("b")[1], "20.0.23.0/24=2");
}

TEST_F(RipRepair, AChangeIsSaidAgainTwiceInCaseItWasLost) {
  advertise("a", {entry("172.16.0.0/16", 2)});
  net->run_for(15s);
  EXPECT_THAT(told("b"), ElementsAre("172.16.0.0/16=3", "172.16.0.0/16=3", "172.16.0.0/16=3"));
}

TEST_F(RipRepair, TriggeredUpdatesBackOffUnderChurnAndRecover) {
  churn(4s, 1ms);
  const std::vector<Duration> gaps = gaps_between_updates_to_b();
  EXPECT_EQ(gaps.front(), 1ms);
  EXPECT_EQ(std::ranges::max(gaps), TriggerPacer::longest_gap);
  EXPECT_LT(gaps.size(), 90);
  net->run_for(5s);
  churn(4ms, 1ms);
  EXPECT_THAT(gaps_between_updates_to_b(), ElementsAre(1ms, 1ms, 1ms));
}

TEST_F(RipRepair, TheRfcsPauseIsAnOption) {
  start({{"--rip-triggered", {"rfc"}}, {"--no-fast-repair", {""}}, {"--rip-update", {"1h"}}});
  net->run_for(5s);
  churn(60s, 10ms);
  const auto [least, most] = std::ranges::minmax(gaps_between_updates_to_b());
  EXPECT_TRUE(least >= 1s && least < 2s && most > 4s && most <= 5s);
}

TEST_F(RipRepair, TriggeredUpdatesCanBeOff) {
  start({{"--rip-triggered", {"off"}}});
  advertise("a", {entry("172.16.0.0/16", 2)});
  net->run_for(20s);
  EXPECT_THAT(told("b"), IsEmpty());
  net->run_for(15s);
  EXPECT_THAT(told("b"), ElementsAre("10.0.1.0/24=1 172.16.0.0/16=3"));
}

TEST_F(RipRepair, AnAnswerThatHasToWaitForArpIsNotStaleWhenItLeaves) {
  advertise("a", {entry("172.16.0.0/16", 2)});
  send("b", V2Packet::whole_table_request().encode(), v2_port, ip("10.0.2.9"));
  advertise("a", {entry("172.16.0.0/16", 16)});
  net->send_arp(
      "b", "r",
      {ArpPacket::Operation::reply, {{2, 0, 0, 0, 0, 9}}, ip("10.0.2.9"), {}, ip("10.0.2.1")});
  EXPECT_EQ(net->captured.back().header().destination, ip("10.0.2.9"));
  EXPECT_EQ(told("b").back(), "10.0.1.0/24=1 172.16.0.0/16=16");
}

}  // namespace
}  // namespace vnet::rip
