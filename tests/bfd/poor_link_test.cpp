#include "support/chaos.hpp"

namespace vnet::bfd {
namespace {

Impairment impairment(std::string_view settings) {
  return PortImpairment::parse(settings).value().link;
}

/// Two routers and the link between them, with a network behind each.
class WatchedLink {
 public:
  WatchedLink(std::uint64_t seed, const Arguments::Values& options, std::string_view settings = "")
      : net(make_topology(options, settings), seed) {
    net.set_tap({});
    net.start("a");
    net.start("b");
  }

  void impair(std::string_view settings) {
    LinkState state = net.link_state(0);
    state.impairment = impairment(settings);
    net.set_link_state(0, state);
  }
  bool has_routes() { return net.route("a", ip("10.0.3.1")) && net.route("b", ip("10.0.2.1")); }
  const Session& session(const char* node) {
    return net.node(node).bfd()->peers().begin()->second.session;
  }
  bool bfd_fails_within(Duration time) {
    const auto has_failed = [&](const char* node) {
      return std::ranges::any_of(net.node(node).bfd()->peers(), [](const auto& entry) {
        return entry.second.has_been_up && entry.second.session.state() != State::up;
      });
    };
    return net.run_until([&] { return has_failed("a") || has_failed("b"); }, time);
  }
  /// Cuts the link until both ends have noticed, and waits for the routes to come back.
  Duration time_to_notice_a_cut() {
    const TimePoint cut_at = net.now();
    net.wire("a", "b").loss = 1;
    net.run_until(
        [&] { return !net.route("a", ip("10.0.3.1")) && !net.route("b", ip("10.0.2.1")); }, 1h);
    const Duration time = net.now() - cut_at;
    net.wire("a", "b").loss = 0;
    net.run_until([&] { return has_routes(); }, 1h);
    return time;
  }

  TestNetwork net;

 private:
  static Topology make_topology(const Arguments::Values& options, std::string_view settings) {
    Topology topology = topology_of("a-b a-x b-y", options);
    if (!settings.empty()) topology.links[0].impairment = impairment(settings);
    return topology;
  }
};

const std::vector<Arguments::Values> each_protocol{
    {}, {{"--routing", {"pathvector"}}}, {{"--routing", {"linkstate"}}}};

TEST(BfdProperty, ALossyJitteryOrSlowLinkHardlyEverEndsASession) {
  for (const char* settings :
       {"loss:5%", "loss:20%", "loss:35%", "delay:2s", "delay:1s,jitter:1s",
        "delay:100ms,jitter:50ms,loss:20%", "rate:2kbit", "rate:64kbit,loss:20%"}) {
    const std::uint64_t seeds = seed_count(15);
    std::uint64_t failures = 0;
    for (std::uint64_t seed = 1; seed <= seeds; ++seed) {
      WatchedLink link(seed, each_protocol[seed % 3], settings);
      failures += link.bfd_fails_within(3min) ? 1U : 0U;
    }
    EXPECT_LE(failures, seeds / 15) << settings;
  }
}

TEST(BfdProperty, ARoundTripOfManySecondsCostsNoRoutes) {
  for (const char* settings : {"delay:4s", "delay:8s", "delay:20s", "delay:30s"}) {
    for (std::uint64_t seed = 1; seed <= seed_count(6); ++seed) {
      WatchedLink link(seed, each_protocol[seed % 3], settings);
      EXPECT_FALSE(link.bfd_fails_within(15min)) << settings << ", seed " << seed;
    }
  }
}

TEST(BfdProperty, ASessionAdaptsToHeavyLossThatSetsInLater) {
  for (std::uint64_t seed = 1; seed <= seed_count(30); ++seed) {
    WatchedLink link(seed, each_protocol[seed % 3]);
    link.net.run_for(5s);
    link.impair("loss:50%");
    link.net.run_for(1min);
    EXPECT_FALSE(link.bfd_fails_within(3min)) << "seed " << seed;
  }
}

TEST(BfdOnALink, ACleanLinkKeepsItsDetectionTimeHoweverOftenItIsCut) {
  for (const Arguments::Values& options : each_protocol) {
    WatchedLink link(1, options, "delay:20ms,jitter:10ms");
    for (int cut = 0; cut < 10; ++cut) {
      link.net.run_for(500ms);
      EXPECT_LE(link.time_to_notice_a_cut(), 940ms) << "cut " << cut;
    }
  }
}

TEST(BfdOnALink, ACutOfALossyLinkIsStillNoticedAndTheTimersReturnWhenTheLossEnds) {
  WatchedLink link(1, {}, "loss:20%");
  link.net.run_for(30s);
  EXPECT_TRUE(link.session("a").has_poor_link());
  EXPECT_THAT(link.time_to_notice_a_cut(), testing::AllOf(testing::Gt(2s), testing::Lt(10s)));
  link.impair("loss:0%");
  link.net.run_for(20s);
  EXPECT_LE(link.time_to_notice_a_cut(), 910ms);
}

TEST(BfdOnALink, ALongSteadyDelayLeavesTheDetectionTimeAsItIs) {
  WatchedLink link(1, {}, "delay:400ms");
  link.net.run_for(10s);
  EXPECT_EQ(link.session("a").detection_time(), 900ms);
}

TEST(BfdOnALink, RecurringSpikesOfDelayEndASessionOnlyOnce) {
  WatchedLink link(1, {});
  link.net.run_for(5s);
  for (int spike = 0; spike < 10; ++spike) {
    link.net.wire("a", "b").delay = 1s;
    EXPECT_EQ(link.bfd_fails_within(1500ms), spike == 0) << "spike " << spike;
    link.net.wire("a", "b").delay = 1ms;
    link.net.run_for(20s);
  }
}

TEST(BfdOnALink, RoutersWithNoRoutesToOfferStillFindEachOther) {
  TestNetwork net(topology_of("a-b"));
  net.start("a");
  net.run_for(1min);
  net.start("b");
  net.run_for(10min);
  ASSERT_THAT(net.node("b").bfd()->peers(), SizeIs(1));
  EXPECT_TRUE(net.node("b").bfd()->peers().begin()->second.session.is_established());
}

TEST(BfdOnALink, TheIntervalFollowsTheLinksRateWithoutAFailure) {
  WatchedLink link(1, {});
  link.net.run_for(3s);
  for (const auto& [settings, interval] : {std::pair{"rate:64kbit", 300ms},
                                           {"rate:1kbit", 17424ms},
                                           {"rate:8kbit", 2178ms},
                                           {"rate:0", 300ms}}) {
    link.impair(settings);
    EXPECT_FALSE(link.bfd_fails_within(2min)) << settings;
    EXPECT_EQ(link.session("a").interval(), interval);
    EXPECT_EQ(link.session("b").detection_time(), 3 * interval);
  }
}

TEST(BfdOnALink, ALargeTableInFrontOfItsPacketsDoesNotEndASession) {
  WatchedLink link(1, {}, "rate:64kbit");
  link.net.run_for(5s);
  InterfaceState grown = link.net.interface("b", "y");
  for (std::uint32_t i = 0; i < 600; ++i) grown.addresses.push_back({{20, i >> 8, i & 255, 1}, 24});
  link.net.node("b").handle_interface(grown, link.net.now());
  EXPECT_FALSE(link.bfd_fails_within(40s));
  EXPECT_TRUE(link.net.route("a", ip("20.2.0.1")));
}

TEST(LinkQuality, OneLatePacketIsForgivenAndEachRelapseDoublesTheRecovery) {
  LinkQuality quality;
  const auto packets_until_clean = [&] {
    int count = 0;
    for (; quality.is_poor(); ++count) quality.handle_packet(300ms, 300ms);
    return count;
  };
  quality.handle_packet(600ms, 300ms);
  EXPECT_EQ(quality.allowance(300ms), 0s);
  for (const int recovery : {32, 64, 128, 256, 256}) {
    quality.handle_packet(600ms, 300ms);
    quality.handle_packet(600ms, 300ms);
    EXPECT_EQ(quality.allowance(300ms), 4200ms);
    EXPECT_EQ(packets_until_clean(), recovery);
  }
}

}  // namespace
}  // namespace vnet::bfd
