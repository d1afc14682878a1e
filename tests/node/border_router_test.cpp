#include "formats/reader.hpp"
#include "support/test_network.hpp"
#include "topology/convergence.hpp"

namespace vnet {
namespace {

TEST(BorderRouter, ItsAddressOnASilentlyCutLinkIsReachedThroughTheOtherProtocol) {
  TestNetwork net(read_topology(TextFile{"lab.toml", R"(
defaults = { rip.redistribute = "linkstate", linkstate.redistribute = "rip" }
nodes.a.routing = ["rip", "linkstate"]
nodes.c.routing = ["rip", "linkstate"]
nodes.d.routing = "linkstate"
links = [{ between = ["a", "b"] }, { between = ["b", "c"] }, { between = ["c", "d"] }, { between = ["d", "a"] }]
)"}));
  net.start_all();
  net.run_for(5s);
  LinkState cut = net.link_state(0);
  cut.cut = {net.topology().node_named("a"), net.topology().node_named("b")};
  net.set_link_state(0, cut);
  net.run_for(3s);
  EXPECT_THAT(net.path("b", ip("10.100.1.1")), ElementsAre("b", "c", "d", "a"));
}

Topology line_with_border(const std::string& link_keys) {
  std::string text =
      R"(nodes.b = { routing = ["rip", "linkstate"], rip.redistribute = "linkstate", linkstate.redistribute = "rip" }
nodes.l.routing = "linkstate"
nodes.m.routing = "linkstate"
nodes.h.kind = "host"
)";
  for (const char* ends : {"'r', 'b'", "'b', 'l'", "'l', 'm'", "'m', 'h'"})
    text += fmt::format("[[links]]\nbetween = [{}]\n{}\n", ends, link_keys);
  return read_topology(TextFile{"lab.toml", text});
}

TEST(BorderRouter, ALabIsUpOnlyOnceTheRedistributedRoutesHaveArrived) {
  for (std::uint64_t seed = 1; seed <= 30; ++seed) {
    TestNetwork net(line_with_border("loss = '20%'"), seed);
    net.start_all();
    if (wait_for_convergence(net)) continue;  // it says that they have not
    EXPECT_TRUE(net.route("r", ip("10.100.4.2"))) << seed;
    EXPECT_TRUE(net.route("m", ip("10.100.1.1"))) << seed;
  }
  TestNetwork clean(line_with_border(""));
  clean.start_all();
  EXPECT_EQ(wait_for_convergence(clean), std::nullopt);
}

TEST(BorderRouter, ANetworkThatIsTooFarForRipGetsAWarningAndIsNotWaitedFor) {
  TestNetwork net(line_with_border("cost = 5"));
  EXPECT_THAT(net.topology().warnings, ElementsAre(HasSubstr("10.100.4.0/24 is 20 hops from r")));
  net.start_all();
  EXPECT_EQ(wait_for_convergence(net), std::nullopt);
  EXPECT_TRUE(net.route("r", ip("10.100.3.2")));
  EXPECT_FALSE(net.route("r", ip("10.100.4.2")));
}

TEST(BorderRouter, AnEmptyListOfProtocolsIsASlip) {
  for (const std::string routing : {"[]", "''"}) {
    const TextFile file{"lab.toml",
                        "links = [{ between = ['a', 'b'] }]\nnodes.a.routing = " + routing};
    EXPECT_THAT(error_of([&] { read_topology(file); }), HasSubstr("lab.toml:2: routing is empty"));
  }
}

}  // namespace
}  // namespace vnet
