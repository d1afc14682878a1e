#include "audit/eavesdropper.hpp"
#include "scenario/anonymity_experiment.hpp"
#include "support/test_mixnet.hpp"
#include "topology/convergence.hpp"

namespace vnet::audit {
namespace {

Score score_with(const std::string& defence) {
  sim::Network network(experiment::defended_by(defence, 16, 1ms));
  network.start_all();
  wait_for_convergence(network);
  const Score score = experiment::measure_anonymity(network, defence, 1);
  EXPECT_EQ(score.delivered, 320);
  EXPECT_NEAR(score.chance_share, 1.0 / 15, 1e-9);
  return score;
}

TEST(Audit, HeadersGivePlainMessagesAwayHoweverTheyAreMixed) {
  for (const char* defence : {"plain", "random routing", "mixing"}) {
    const Score score = score_with(defence);
    EXPECT_GE(score.linked_share, 0.95) << defence;
    EXPECT_LT(score.entropy_bits, 0.01);
    EXPECT_EQ(score.judged_by.header, 320);
  }
}

TEST(Audit, TimingAloneLinksOnionMessagesThatAreNotMixed) {
  const Score score = score_with("onion");
  EXPECT_GT(score.linked_share, 0.95);
  EXPECT_EQ(score.judged_by.timing, 320);
}

TEST(Audit, WithMixingAndCoverItDoesNoBetterThanTwiceChance) {
  const Score score = score_with("onion + mixing + cover");
  EXPECT_LE(score.linked_share, 2 * score.chance_share);
  EXPECT_GT(score.entropy_bits, 3.5);
}

TEST(Audit, CoverWithoutMixingHidesLittle) {
  EXPECT_GT(score_with("onion + cover").linked_share, 0.8);
}

TEST(Audit, FollowsBytesThatARelayFailsToChange) {
  using mixnet::Address;
  // By timing, the first in would be the first out.
  const Eavesdropper eavesdropper({{1s, Address{1}, Address{5}, {}, {11, 12}},
                                   {2s, Address{2}, Address{5}, {}, {21, 22}},
                                   {3s, Address{5}, Address{3}, {}, {31, 22}},
                                   {4s, Address{5}, Address{4}, {}, {41, 12}}});
  const Eavesdropper::Verdict verdict = eavesdropper.follow(0);
  EXPECT_EQ(verdict.chances, (std::map<Address, double>{{Address{4}, 1}}));
  EXPECT_EQ(verdict.weakest, Eavesdropper::Evidence::content);
}

TEST(Audit, SeesThroughFragmentsAndIpRouters) {
  Topology topology = topology_of("a-r r-b b-c");
  options_of(topology, "a").set("--mixnet", "1").set("--mix-neighbor", "10.0.2.2");
  options_of(topology, "b").set("--mixnet", "2").set("--mix-neighbor", "10.0.1.1");
  options_of(topology, "c").set("--mixnet", "3");
  topology.links[1].mtu = 576;
  sim::Network network(topology);
  network.start_all();
  network.run_for(3s);
  const Score score = run(network, {.is_onion = true});
  EXPECT_EQ(score.delivered, 60);
  EXPECT_GT(score.linked_share, 0.9);
}

TEST(Audit, ToBeSureAndWrongIsNoLossOfAnonymity) {
  const Grade wrong = grade({{{1, 0, 0, 0}, 1}, {{0, 0, 1, 0}, 3}});
  EXPECT_EQ(wrong.linked_share, 0);
  EXPECT_NEAR(wrong.entropy_bits, 2, 1e-6);
  const Grade torn = grade({{{3, 3, 0, 0}, 1}, {{0, 0, 1, 1}, 2}});
  EXPECT_NEAR(torn.linked_share, 0.5, 1e-6);
  EXPECT_NEAR(torn.entropy_bits, 1, 1e-6);
}

}  // namespace
}  // namespace vnet::audit
