#include "scenario/scenario.hpp"

#include <filesystem>

#include "formats/reader.hpp"
#include "scenario/step_reports.hpp"
#include "sim/network.hpp"
#include "support/literals.hpp"
#include "topology/convergence.hpp"

namespace vnet {
namespace {

using Verdict = StepOutcome::Verdict;

std::vector<StepOutcome> simulate(const Topology& topology, std::uint64_t seed = 1) {
  sim::Network network(topology, seed);
  network.keep_logs();
  network.start_all_within(2ms);
  EXPECT_FALSE(wait_for_convergence(network));
  return Scenario(topology).play(network, {}, {});
}

class Steps : public testing::Test {
 protected:
  const Topology& read(const std::string& steps, const std::string& more = "") {
    const std::string text =
        "links = [{between = ['a', 'b']}, {between = ['b', 'c']}]\nsteps = [\n" + steps + "]\n" +
        more;
    return topology = read_topology(TextFile::decode("lab.toml", text).value());
  }
  std::vector<Verdict> play(const std::string& steps, const std::string& more = "") {
    outcomes = simulate(read(steps, more));
    std::vector<Verdict> verdicts;
    for (const StepOutcome& outcome : outcomes) verdicts.push_back(outcome.verdict);
    return verdicts;
  }

  Topology topology;
  std::vector<StepOutcome> outcomes;
};

TEST_F(Steps, AFailureSaysWhatWasExpectedWhatHappenedAndWhyAndSkipsTheRest) {
  EXPECT_THAT(play("{do = 'link cut b c'},\n{do = 'ping a c -c 1 -W 100ms', match = "
                   "'reply'},\n{wait = '1s'}"),
              ElementsAre(Verdict::passed, Verdict::failed, Verdict::skipped));
  EXPECT_THAT(
      join(describe_outcome(outcomes[1], false), "\n"),
      testing::MatchesRegex(
          "FAIL  ping a c .*expected, by line 4: it succeeds, with output that matches \"reply\"\n"
          " *happened: it failed\n *1: no answer.*why a c:.*dropped at b: the link .* is cut.*"));
}

TEST_F(Steps, FailsAndMatchMustBothHold) {
  EXPECT_THAT(play("{do = 'ping a 9.9.9.9', fails = true, match = 'no route'}"),
              ElementsAre(Verdict::passed));
  EXPECT_THAT(play("{do = 'ping a 9.9.9.9', fails = true, match = 'loop'}"),
              ElementsAre(Verdict::failed));
  EXPECT_THAT(play("{do = 'ping a c', fails = true}"), ElementsAre(Verdict::failed));
  EXPECT_EQ(outcomes[0].happened, "it succeeded");
}

TEST_F(Steps, ACommandThatCannotRunIsNotTheFailureThatWasExpected) {
  EXPECT_THAT(play("{do = 'ping a c --count 0', fails = true}"), ElementsAre(Verdict::failed));
  EXPECT_EQ(outcomes[0].happened, "it could not run");
}

TEST_F(Steps, AMatchIsPlainTextOrARegularExpression) {
  EXPECT_THAT(play("{do = 'vnet why a c', match = 'b (10.100.1.2)'}, {do = 'why a c', match = '^ "
                   "+delivered to c in \\d hops$'},"
                   "{do = 'why a c', match = '(('}"),
              ElementsAre(Verdict::passed, Verdict::passed, Verdict::failed));
}

TEST_F(Steps, WithinTriesAgainUntilItsTimeIsUp) {
  const auto steps = [](const char* limit) {
    return fmt::format(
        "{{do = 'stop c --kill'}}, {{do = 'show bfd b', match = 'eth1 +down', within = '{}'}}",
        limit);
  };
  EXPECT_EQ(play(steps("2s")).back(), Verdict::passed);
  EXPECT_TRUE(outcomes[1].took > 600ms && outcomes[1].took < 1s);
  EXPECT_EQ(play(steps("500ms")).back(), Verdict::failed);
  EXPECT_EQ(outcomes[1].took, 500ms);
}

TEST_F(Steps, AFailedPingallExplainsItsFirstGap) {
  play("{do = 'link down b c'}, {do = 'pingall'}");
  EXPECT_EQ(outcomes[1].why_command, "why a c");
}

TEST_F(Steps, EveryFaultAndImpairmentIsSimulated) {
  EXPECT_THAT(play("{do = 'link set a b --delay 10ms --rate 1mbit'}, {do = 'ping a b -c 1 -s "
                   "1208', match = ' 40.100 ms'},"
                   "{do = 'link set a b --loss 100%'}, {do = 'ping a b', fails = true},"
                   "{do = 'link set a b --loss 0 --mtu 100'}, {do = 'ping a b -s 73 "
                   "--dont-fragment', fails = true},"
                   "{do = 'stop b'}, {do = 'ping a b', fails = true}, {do = 'start b'}, {do = "
                   "'ping a c', within = '5s'}"),
              Each(Verdict::passed));
}

TEST_F(Steps, ASimulatedHostDoesNotForward) {
  EXPECT_THAT(play("{do = 'why a c', fails = true, match = 'b does not forward'}, {do = 'ping a "
                   "c', fails = true}",
                   "nodes.b.kind = 'host'\nnodes.a.routes = [{to = 'default', via = "
                   "'b'}]\nnodes.c.routes = [{to = 'default', via = 'b'}]"),
              Each(Verdict::passed));
}

TEST_F(Steps, AStepThatCouldNeverRunIsRefusedWithItsLine) {
  for (const auto& [step, error] : {std::pair{"pnig a c", "did you mean \"ping\""},
                                    {"down", "a step cannot do \"down\""},
                                    {"ping a d", "no node named \"d\""},
                                    {"ping a", "DEST is required"},
                                    {"link down a c", "no link between a and c"},
                                    {"sleep 1", "as in wait = "},
                                    {"link set a b delay 1ms", "did you mean --delay"},
                                    {"exec a", "needs a program"}}) {
    EXPECT_THAT(error_of([&, line = step] {
                  Scenario(read(fmt::format("\n{{do = '{}'}}", line))).reads_logs();
                }),
                testing::AllOf(testing::StartsWith("lab.toml:4: "), HasSubstr(error)));
  }
}

TEST_F(Steps, WhatWouldSilentlyDoNothingIsWarnedOf) {
  EXPECT_THAT(Scenario(read("{do = 'exec a echo hi > out'}")).warnings(),
              ElementsAre(HasSubstr(":3: no shell reads a step, so > is")));
  EXPECT_THAT(Scenario(read("{do = \"exec a sh -c 'echo hi > out'\"}")).warnings(), IsEmpty());
  EXPECT_THAT(Scenario(read("", "nodes.a = {kind = 'host', routing = 'rip'}")).warnings(),
              ElementsAre(HasSubstr(":4: a host runs no routing protocol")));
}

TEST_F(Steps, WhatNeedsTheRealKernelIsNamed) {
  EXPECT_THAT(error_of([&] { Scenario(read("{do = 'exec a true'}")).require_simulable(); }),
              HasSubstr(":3: exec runs a real program"));
  EXPECT_THAT(error_of([&] { Scenario(read("", "nodes.b.kind = 'bird'")).require_simulable(); }),
              HasSubstr(":4: b is of kind bird"));
}

TEST(Examples, PassWithManySeeds) {
  std::size_t steps = 0;
  for (const auto& file : std::filesystem::directory_iterator(VNET_SOURCE_DIR "/examples")) {
    if (file.path().extension() == ".lnx" || file.is_directory()) continue;
    const Topology topology = read_topology(file.path().string());
    // Cover traffic takes seconds of cryptography.
    const std::uint64_t seeds = file.path().stem() == "anonymity" ? 2 : 20;
    for (std::uint64_t seed = 1; seed <= seeds; ++seed) {
      for (const StepOutcome& outcome : simulate(topology, seed)) {
        ASSERT_EQ(outcome.verdict, Verdict::passed) << file << ", seed " << seed << "\n"
                                                    << join(describe_outcome(outcome, true), "\n");
        ++steps;
      }
    }
  }
  EXPECT_GT(steps, 20 * 40);
}

}  // namespace
}  // namespace vnet
