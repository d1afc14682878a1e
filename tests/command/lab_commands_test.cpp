#include <nlohmann/json.hpp>

#include "support/command_test.hpp"
#include "topology/convergence.hpp"

namespace vnet {
namespace {

class LabCommands : public CommandTest {
 protected:
  void start(std::string_view lab) {
    net.emplace(read_topology(TextFile::decode("lab.toml", lab).value()));
    net->start_all();
    unsettled = wait_for_convergence(*net);
  }
  std::string ending(const std::string& command, const char* way = "there") {
    const Json walk = json(command, 1)[way];
    return fmt::format("{} at {}", walk["cause"].get<std::string>(), walk["at"].get<std::string>());
  }

  static constexpr const char* line = "links = [{between = ['a', 'b']}, {between = ['b', 'c']}]\n";
  std::optional<std::string> unsettled;
};

TEST_F(LabCommands, WhyExplainsEachHopThereAndBack) {
  start(line);
  net->run_for(5s);
  EXPECT_EQ(run("why a c"), 0);
  EXPECT_THAT(
      out,
      testing::ContainsRegex(
          "a +10.100.2.0/24 +rip from b, metric 2, 5.[01] s ago +eth0 +b .10.100.1.2. +reachable"));
  EXPECT_THAT(
      out, testing::ContainsRegex(
               "delivered to c in 2 hops\nBack, from 10.100.2.2 to 10.100.1.1:\n.*delivered to a"));
}

TEST_F(LabCommands, ShowArpIsShowNeighbors) {
  start(line);
  EXPECT_THAT(json("show arp b")["neighbors"], SizeIs(2));
  EXPECT_EQ(json("show arp b"), json("show neighbors b"));
}

TEST_F(LabCommands, WhyNamesThePlaceAndTheCause) {
  start(line);
  EXPECT_EQ(ending("why a 10.9.9.9"), "no_route at a");
  EXPECT_EQ(ending("why a 10.100.2.9"), "dead_neighbor at b");
  run("stop c --kill");
  EXPECT_EQ(ending("why a c"), "dead_neighbor at b");
  run("link cut b c");
  EXPECT_EQ(ending("why a c"), "cut at b");
  run("link down b c");
  EXPECT_EQ(ending("why b c"), "carrier_down at b");
  net->run_for(1s);
  EXPECT_EQ(ending("why a c"), "no_route at a");
  EXPECT_THAT(out, HasSubstr("on the shortest way there, carrier down between b and c"));
}

TEST_F(LabCommands, WhyFindsALoopAndAMissingWayBack) {
  start(line + std::string("defaults.routing = 'static'\n"
                           "nodes.a.routes = [{to = 'default', via = 'b'}]\n"
                           "nodes.b.routes = [{to = 'default', via = 'a'}]\n"));
  EXPECT_EQ(run("why a 10.9.9.9"), 1);
  EXPECT_THAT(out, HasSubstr("dropped at b: a routing loop, a > b > a"));
  EXPECT_EQ(ending("why a c", "back"), "no_route at c");
}

TEST_F(LabCommands, PingallPrintsAMatrix) {
  start(line);
  run("link set a b --delay 5ms");
  run("link down b c");
  EXPECT_EQ(run("pingall"), 1);
  EXPECT_THAT(out, testing::StartsWith("   a      b      c\n"
                                       "a  -      10.10  X\n"
                                       "b  10.10  -      X\n"
                                       "c  X      X      -\n"));
  EXPECT_THAT(out, HasSubstr("2 of 6 pings"));
}

TEST_F(LabCommands, ANodesFirstAddressOutlivesItsLinkAndOnlyThenHasARouteOfItsOwn) {
  start("links = [{between = ['a', 'b']}, {between = ['b', 'c']}, {between = ['c', 'a']}]");
  run("link down a b");
  net->run_for(100ms);
  EXPECT_THAT(net->path("a", ip("10.100.1.2")), ElementsAre("a", "c", "b"));
  run("link up a b");
  net->run_for(100ms);
  EXPECT_EQ(json("show routes c")["routes"].size(), 3);
}

TEST_F(LabCommands, OneOfSeveralLinksIsChosenByItsSubnet) {
  start("links = [{between = ['a', 'b']}, {between = ['a', 'b']}]");
  EXPECT_EQ(run("link down a b"), 2);
  EXPECT_THAT(err, HasSubstr("10.100.1.0/24, 10.100.2.0/24"));
  EXPECT_EQ(json("link down a b --subnet 10.100.2.0/24")["state"], "down");
  EXPECT_THAT(net->link_state(0).down, IsEmpty());
}

TEST_F(LabCommands, ConvergenceWaitsOutDelaysAndSaysWhatNeverCame) {
  start(
      "links = [{between = ['a', 'b'], delay = '2s'}, {between = ['b', 'c'], delay = '2s'}, "
      "{between = ['c', 'd']}]");
  EXPECT_FALSE(unsettled);
  EXPECT_EQ(net->route("a", ip("10.100.3.1")).value().metric, 3);
  start("links = [{between = ['a', 'b'], loss = '99.999%'}, {between = ['b', 'c']}]");
  EXPECT_THAT(unsettled.value(), HasSubstr("has 1 of 2 routes"));
}

}  // namespace
}  // namespace vnet
