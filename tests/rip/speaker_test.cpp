#include "support/rip_speaker_test.hpp"

namespace vnet::rip {
namespace {

TEST_F(RipSpeaker, StartsWithARequestAndItsTableByteForByte) {
  net->start("r");
  const auto sent = net->ip_from("r", ip_protocol::udp);
  ASSERT_GE(sent.size(), 2);
  EXPECT_EQ(sent[0].ethernet().destination.to_string(), "01:00:5e:00:00:09");
  EXPECT_EQ(sent[0].header().destination, ip("224.0.0.9"));
  EXPECT_EQ(sent[0].header().ttl, 1);
  EXPECT_EQ(to_bytes(sent[0].payload().first(6)), hex("0208 0208 0020"));
  EXPECT_EQ(to_bytes(sent[0].payload().subspan(8)),
            hex("01020000 00000000 00000000 00000000 00000000 00000010"));
  EXPECT_EQ(to_bytes(sent.back().payload().subspan(8)),
            hex("02020000 00020000 0a000100 ffffff00 00000000 00000001"));
}

TEST_F(RipSpeaker, ATriggeredUpdateHasOnlyTheChangeAndIsPoisonedBackwards) {
  advertise("a", {entry("172.16.0.0/16", 3)});
  EXPECT_EQ(route()->metric, 4);
  EXPECT_THAT(told("b"), ElementsAre("172.16.0.0/16=4"));
  EXPECT_THAT(told("a"), ElementsAre("172.16.0.0/16=16"));
}

TEST_F(RipSpeaker, SplitHorizonCanBePlainOrOff) {
  start({{"--split-horizon", {"plain"}}});
  advertise("a", {entry("172.16.0.0/16", 3)});
  net->run_for(35s);
  EXPECT_THAT(told("a"), ElementsAre("10.0.2.0/24=1"));
  start({{"--split-horizon", {"off"}}});
  advertise("a", {entry("172.16.0.0/16", 3)});
  EXPECT_THAT(told("a"), ElementsAre("172.16.0.0/16=4"));
}

TEST_F(RipSpeaker, UpdatesComeEvery25To35Seconds) {
  net->run_for(30min);
  std::vector<Duration> gaps;
  std::optional<TimePoint> last;
  for (const Captured& update : net->ip_from("r", ip_protocol::udp)) {
    if (update.link != 0) continue;
    if (last) gaps.push_back(update.at - *last);
    last = update.at;
  }
  ASSERT_GT(gaps.size(), 50);
  const auto [shortest, longest] = std::ranges::minmax(gaps);
  EXPECT_TRUE(shortest >= 25s && shortest < 28s);
  EXPECT_TRUE(longest <= 35s && longest > 32s);
}

TEST_F(RipSpeaker, ASilentRouteTimesOutAndIsAdvertisedAs16UntilCollected) {
  advertise("a", {entry("172.16.0.0/16", 3)});
  net->run_for(179s);
  EXPECT_TRUE(route());
  net->run_for(2s);  // expiries that are close together share one walk of the table
  EXPECT_FALSE(route());
  net->run_for(80s);
  net->captured.clear();
  advertise("a", {entry("172.16.0.0/16", 16)});  // must not restart the collection
  net->run_for(39s);
  EXPECT_THAT(told("b"), Contains("10.0.1.0/24=1 172.16.0.0/16=16"));
  net->run_for(3s);
  net->captured.clear();
  net->run_for(35s);
  EXPECT_THAT(told("b"), Contains("10.0.1.0/24=1"));
}

TEST_F(RipSpeaker, TakesAWorseMetricOnlyFromItsNextHop) {
  start({{"--no-fast-repair", {""}}});
  advertise("a", {entry("172.16.0.0/16", 3)});
  advertise("b", {entry("172.16.0.0/16", 3)});
  advertise("b", {entry("172.16.0.0/16", 16)});
  EXPECT_EQ(route()->gateway, ip("10.0.1.1"));
  advertise("a", {entry("172.16.0.0/16", 9)});
  EXPECT_EQ(route()->metric, 10);
  advertise("b", {entry("172.16.0.0/16", 8)});
  EXPECT_EQ(route()->gateway, ip("10.0.2.2"));
  advertise("b", {entry("172.16.0.0/16", 15)});
  EXPECT_FALSE(route());
}

TEST_F(RipSpeaker, AnEqualOfferReplacesAFadingRoute) {
  advertise("a", {entry("172.16.0.0/16", 3)});
  net->run_for(90s);
  advertise("b", {entry("172.16.0.0/16", 3)});
  EXPECT_EQ(route()->gateway, ip("10.0.2.2"));
}

TEST_F(RipSpeaker, OnCarrierLossWithdrawsAtOnceAndThenAsks) {
  advertise("a", {entry("172.16.0.0/16", 3)});
  net->captured.clear();
  net->set_carrier("a", "r", false);
  EXPECT_THAT(told("b"), ElementsAre("10.0.1.0/24=16 172.16.0.0/16=16", "?"));
  net->run_for(10min);
  EXPECT_EQ(net->drops("r", DropReason::link_down), 0);  // no timer writes to the dead link
}

TEST_F(RipSpeaker, SkipsEachBadEntryAndKeepsTheRest) {
  V2Entry host_bits = entry("172.20.0.0/16", 1);
  host_bits.address = ip("172.20.0.1");
  V2Entry holes = entry("172.0.0.0/8", 1);
  holes.mask = ip("255.0.255.0");
  V2Entry other_family = entry("172.21.0.0/16", 1);
  other_family.family = 10;
  advertise("a", {entry("172.17.0.0/16", 0), entry("172.18.0.0/16", 17),
                  entry("172.19.0.0/16", 0xffffffff), host_bits, holes, other_family,
                  entry("127.0.0.0/8", 1), entry("224.0.0.0/4", 1), entry("0.1.0.0/16", 1),
                  entry("172.16.0.0/16", 1), entry("default", 1)});
  EXPECT_EQ(net->drops("r", DropReason::rip_bad_entry), 9);
  EXPECT_THAT(told("b"), ElementsAre("0.0.0.0/0=2 172.16.0.0/16=2"));
}

TEST_F(RipSpeaker, AcceptsALongPacketAndSplitsItsOwnAt25) {
  std::vector<V2Entry> entries;
  while (entries.size() < 70)
    entries.push_back(entry(fmt::format("172.16.{}.0/24", entries.size()), 1));
  advertise("a", entries);
  std::vector<std::size_t> sizes;
  for (const std::string& line : told("b")) sizes.push_back(split_words(line).size());
  EXPECT_THAT(sizes, ElementsAre(25, 25, 20));
}

TEST_F(RipSpeaker, FollowsTheNextHopFieldOnlyToAnotherNeighbour) {
  for (const auto& [named, used] : {std::pair{"10.0.1.9", "10.0.1.9"},
                                    {"10.0.2.2", "10.0.1.1"},
                                    {"10.0.1.2", "10.0.1.1"},
                                    {"10.0.1.255", "10.0.1.1"}}) {
    V2Entry offer = entry("172.16.0.0/16", 1);
    offer.next_hop = ip(named);
    advertise("a", {offer});
    EXPECT_EQ(route()->gateway, ip(used));
  }
}

TEST_F(RipSpeaker, PassesOnTheRouteTag) {
  V2Entry offer = entry("172.16.0.0/16", 1);
  offer.tag = 0xbeef;
  advertise("a", {offer});
  EXPECT_EQ(V2Packet::parse(net->captured.back().payload().subspan(8))->entries[0].tag, 0xbeef);
}

TEST_F(RipSpeaker, IgnoresWholePacketsThatItMustNotTrust) {
  const Bytes good = V2Packet{Command::response, {entry("172.16.0.0/16", 1)}}.encode();
  send("a", good, 521);
  EXPECT_EQ(net->drops("r", DropReason::rip_wrong_port), 1);
  send("a", good, v2_port, ip("10.0.2.2"));
  send("a", good, v2_port, ip("10.0.1.2"));
  EXPECT_EQ(net->drops("r", DropReason::rip_not_neighbor), 2);
  send("a", {good.begin(), good.end() - 1});
  EXPECT_EQ(net->drops("r", DropReason::rip_malformed), 1);
  Bytes old = good;
  old[1] = 1;
  send("a", old);
  EXPECT_EQ(net->drops("r", DropReason::rip_wrong_version), 1);
  advertise("a", {entry("172.16.0.0/16", 1), {.family = V2Entry::family_authentication}});
  EXPECT_EQ(net->drops("r", DropReason::rip_authentication), 1);
  EXPECT_FALSE(route());
}

TEST_F(RipSpeaker, AnswersRequestsToTheAskersPort) {
  advertise("a", {entry("172.16.0.0/16", 3)});
  net->captured.clear();
  send("a", V2Packet::whole_table_request().encode());
  send("a", V2Packet{Command::request, {entry("172.16.0.0/16", 0), entry("9.0.0.0/8", 0)}}.encode(),
       4000);
  send("a", V2Packet{Command::request, {}}.encode());
  EXPECT_THAT(told("a"),
              ElementsAre("10.0.2.0/24=1 172.16.0.0/16=16", "172.16.0.0/16=4 9.0.0.0/8=16"));
  EXPECT_EQ(net->captured.back().header().destination, ip("10.0.1.1"));
  EXPECT_EQ(load_be16(net->captured.back().payload(), 2), 4000);
}

TEST_F(RipSpeaker, ASecondAddressDoesNotEscapeSplitHorizon) {
  advertise("a", {entry("172.16.0.0/16", 3)});
  net->captured.clear();
  InterfaceState state = net->interface("r", "a");
  state.addresses.push_back({ip("10.7.0.1"), 24});
  net->node("r").handle_interface(state, net->now());
  net->run_for(1ms);
  EXPECT_THAT(told("a"), Contains("10.0.1.0/24=1 10.0.2.0/24=1 172.16.0.0/16=16"));
}

TEST_F(RipSpeaker, ACleanStopWithdrawsEverything) {
  net->stop("r");
  EXPECT_THAT(told("a"), ElementsAre("10.0.2.0/24=16"));
}

TEST_F(RipSpeaker, AnInterfaceCostCountsForItsNetworkAndForWhatIsLearnedThere) {
  start({{"--rip-cost", {"r-a=5"}}});
  advertise("a", {entry("172.16.0.0/16", 1), entry("172.17.0.0/16", 11)});
  send("b", V2Packet::whole_table_request().encode());
  EXPECT_EQ(told("b").back(), "10.0.1.0/24=5 172.16.0.0/16=6");
}

TEST_F(RipSpeaker, APassiveInterfaceListensAndAnswersOnlyMonitors) {
  start({{"--rip-passive", {"r-a"}}});
  advertise("a", {entry("172.16.0.0/16", 1)});
  send("a", V2Packet::whole_table_request().encode());
  net->run_for(1min);
  EXPECT_THAT(told("a"), IsEmpty());
  EXPECT_THAT(told("b"), Contains("10.0.1.0/24=1 172.16.0.0/16=2"));
  send("a", V2Packet::whole_table_request().encode(), 4000);
  EXPECT_THAT(told("a"), SizeIs(1));
}

TEST_F(RipSpeaker, AStaticRouteIsRedistributedWithItsTagAndNextHopButNotBackToARouter) {
  start({{"--route", {"172.16.0.0/16=10.0.1.9", "172.17.0.0/16=10.0.1.1"}},
         {"--redistribute-static", {""}},
         {"--rip-tag", {"7"}}});
  send("a", V2Packet::whole_table_request().encode());
  EXPECT_EQ(told("a").front(), "10.0.2.0/24=1 172.16.0.0/16=1 172.17.0.0/16=16");
  const V2Entry sent = V2Packet::parse(net->captured.front().payload().subspan(8))->entries.at(1);
  EXPECT_EQ(std::pair(sent.tag, sent.next_hop), std::pair(std::uint16_t{7}, ip("10.0.1.9")));
  net->set_carrier("a", "r", false);
  EXPECT_THAT(told("b"), Contains("10.0.1.0/24=16 172.16.0.0/16=16 172.17.0.0/16=16"));
}

TEST_F(RipSpeaker, ALargeTableLeavesAtAPaceAndWhole) {
  for (std::uint32_t packet = 0; packet < 100; ++packet) {
    std::vector<V2Entry> entries;
    for (std::uint32_t i = 0; i < 50; ++i)
      entries.push_back(V2Entry::from({{{20, packet, i, 0}, 24}, Metric{1}}));
    advertise("a", entries);
  }
  net->run_for(5s);
  net->captured.clear();
  send("b", V2Packet::whole_table_request().encode());
  net->run_for(100ms);
  ASSERT_THAT(told("b"), SizeIs(201));
  EXPECT_NEAR(in_milliseconds(net->captured.back().at - net->captured.front().at), 31, 1);
}

}  // namespace
}  // namespace vnet::rip
