#include "formats/reader.hpp"
#include "support/test_network.hpp"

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

TEST(BorderRouter, AnEmptyListOfProtocolsIsASlip) {
  for (const std::string routing : {"[]", "''"}) {
    const TextFile file{"lab.toml",
                        "links = [{ between = ['a', 'b'] }]\nnodes.a.routing = " + routing};
    EXPECT_THAT(error_of([&] { read_topology(file); }), HasSubstr("lab.toml:2: routing is empty"));
  }
}

}  // namespace
}  // namespace vnet
