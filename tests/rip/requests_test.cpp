#include "support/chaos.hpp"
#include "support/rip_speaker_test.hpp"

namespace vnet::rip {
namespace {

class RipRequests : public RipSpeaker {
 protected:
  void SetUp() override {
    start();
    net->set_carrier("a", "r", false);
    net->run_for(3s);
    net->captured.clear();
    net->set_carrier("a", "r", true);
  }
  std::ptrdiff_t requests() { return std::ranges::count(told("a"), "?"); }
  bool asks_again_within(Duration time) {
    const std::ptrdiff_t before = requests();
    return net->run_until([&] { return requests() > before; }, time);
  }
  static std::vector<V2Entry> full_packet() {
    std::vector<V2Entry> entries;
    for (std::uint32_t i = 0; i < V2Packet::max_entries; ++i)
      entries.push_back(V2Entry::from({{{20, 0, i, 0}, 24}, Metric{1}}));
    return entries;
  }

  const std::vector<V2Entry> last_packet{entry("172.16.0.0/16", 1)};
};

TEST_F(RipRequests, ARouterThatIsHeardButHasNotAnsweredIsAskedAgain) {
  net->run_for(1s);  // FRR is deaf for so long, and then asks for our table
  send("a", V2Packet::whole_table_request().encode());
  EXPECT_TRUE(asks_again_within(500ms));
}

TEST_F(RipRequests, TheAskingEndsWhenASecondAnswerBringsNothingNew) {
  answer("a", last_packet);
  ASSERT_TRUE(asks_again_within(1s));
  answer("a", last_packet);
  EXPECT_FALSE(asks_again_within(1min));
}

TEST_F(RipRequests, AnAnswerThatHasLostAPacketIsNotTakenForTheTable) {
  answer("a", last_packet);
  ASSERT_TRUE(asks_again_within(1s));
  answer("a", full_packet());
  ASSERT_TRUE(asks_again_within(1s));
  answer("a", last_packet);
  for (int round = 0; round < 2; ++round) {
    ASSERT_TRUE(asks_again_within(3s));
    answer("a", full_packet());
    answer("a", last_packet);
  }
  EXPECT_FALSE(asks_again_within(1min));
}

TEST_F(RipRequests, ALinkWithoutARouterIsSoonLeftAlone) {
  net->run_for(35s);
  EXPECT_EQ(requests(), 1 + TableRequests::max_repeats);
  EXPECT_FALSE(asks_again_within(10min));
}

TEST_F(RipRequests, ARouterThatStartsLateIsAskedAndToldWithoutAsking) {
  net->run_for(40s);
  advertise("a", last_packet);
  net->captured.clear();
  net->run_for(500ms);
  EXPECT_THAT(told("a"), ElementsAre("?", "10.0.2.0/24=1 172.16.0.0/16=16"));
}

TEST(TableRequests, RoutesOutliveTheLossOfEveryPeriodicUpdate) {
  for (const char* routing : {"rip", "pathvector", "linkstate"}) {
    TestNetwork net(topology_of("a-b b-c", {{"--routing", {routing}}, {"--no-bfd", {""}}}));
    net.start_all();
    net.run_for(5s);
    // Of what b sends to a, only that passes which follows at once on a packet from a.
    TimePoint asked_at;
    net.lose = [&](const Captured& one) {
      if (one.sender == "a") asked_at = one.at;
      return one.sender == "b" && one.link == 0 && one.at - asked_at > 5ms;
    };
    EXPECT_FALSE(net.run_until([&] { return !net.route("a", ip("10.0.2.2")); }, 10min)) << routing;
  }
}

/// With updates an hour apart, only requests can bring the table.
TEST(TableRequestsProperty, ALargeTableCrossesALossyLinkAfterARestartACutOrCarrierLoss) {
  const std::vector<Arguments::Values> protocols{
      {{"--rip-update", {"1h"}}},
      {{"--routing", {"pathvector"}}, {"--pathvector-update", {"1h"}}},
      {{"--routing", {"linkstate"}}, {"--linkstate-hello", {"1h"}}}};
  std::string links = "a-b";
  for (int stub = 0; stub < 120; ++stub) links += fmt::format(" b-{}", stub);
  const std::uint64_t seeds = seed_count(27);
  std::uint64_t incomplete = 0;
  for (std::uint64_t seed = 1; seed <= seeds; ++seed) {
    TestNetwork net(topology_of(links, protocols[seed % 3]), seed);
    net.set_tap({});
    net.start("a");
    net.start("b");
    net.run_for(3s);
    const std::uint64_t fault = seed / 3 % 3;
    if (fault == 0) net.kill("a");
    if (fault == 1) net.wire("a", "b").loss = 1;
    if (fault == 2) net.set_carrier("a", "b", false);
    net.run_for(5s);
    net.wire("a", "b").loss = 0.2;
    if (fault == 0) net.start("a");
    if (fault == 2) net.set_carrier("a", "b", true);
    const auto has_all = [&] { return net.node("a").ip().rib().size() == 121; };
    incomplete += net.run_until(has_all, 25s) ? 0U : 1U;
  }
  EXPECT_LE(incomplete, seeds / 25);
}

/// r has lost its route through a, which it had told b at metric 3. Its own network toward x stays.
class RipEcho : public RipSpeaker {
 protected:
  void SetUp() override {
    start({}, "a-r r-b r-x");
    advertise("b", {entry("172.17.0.0/16", 1)});
    advertise("a", {entry("172.16.0.0/16", 2)});
    net->set_carrier("a", "r", false);
  }
};

TEST_F(RipEcho, ALostRouteIsNotTakenBackFromAnAnswerWithoutSplitHorizon) {
  for (const Duration wait : {0ms, 500ms}) {  // in time, and too late
    net->run_for(wait);
    answer("b", {entry("10.0.1.0/24", 2), entry("10.0.3.0/24", 2), entry("172.16.0.0/16", 4),
                 entry("172.18.0.0/16", 4)});
    net->run_for(20ms);
    EXPECT_FALSE(route());
    EXPECT_FALSE(net->route("r", ip("10.0.1.1")));
    EXPECT_TRUE(net->route("r", ip("172.18.0.1")));
  }
  advertise("b", {entry("172.16.0.0/16", 4)});
  EXPECT_EQ(route().value().metric, 5);
}

TEST_F(RipEcho, TheEvidenceMayComeInALaterPacket) {
  answer("b", std::vector(V2Packet::max_entries, entry("172.16.0.0/16", 4)));
  answer("b", {entry("10.0.3.0/24", 2)});
  net->run_for(20ms);
  EXPECT_FALSE(route());
}

TEST_F(RipEcho, TheSameOfferIsTakenFromAnAnswerWithSplitHorizon) {
  answer("b", {entry("10.0.3.0/24", 16), entry("172.16.0.0/16", 4)});
  net->run_for(20ms);
  EXPECT_EQ(route().value().metric, 5);
}

}  // namespace
}  // namespace vnet::rip
