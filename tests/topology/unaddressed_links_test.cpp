#include <set>

#include "formats/reader.hpp"
#include "support/test_network.hpp"
#include "topology/convergence.hpp"

namespace vnet {
namespace {

Topology lab_from(const std::string& text) { return read_topology(TextFile{"lab.toml", text}); }

const std::string with_bare_link = R"(defaults.mixnet = true
nodes.h.kind = "host"
links = [{ between = ["a", "b"], subnet = "none" }, { between = ["a", "b"] }, { between = ["b", "c"] },
         { between = ["h", "a", "d"], subnet = "None" }, { between = ["h", "c"] }]
)";

TEST(UnaddressedLink, IsPassedOverByEverythingThatNeedsAnAddress) {
  const Topology lab = lab_from(with_bare_link);
  EXPECT_EQ(lab.links[0].subnet(), std::nullopt);
  EXPECT_EQ(lab.links[1].subnet_text(), "10.100.2.0/24");
  EXPECT_EQ(lab.node("h").routes.at(0).gateway, ip("10.100.5.2"));
  EXPECT_EQ(lab.node("b").settings.node_config().router.kept_address, ip("10.100.2.2"));
  EXPECT_EQ(lab.link_between(lab.node_named("a"), lab.node_named("b"), Topology::Subnet()), 0U);
}

TEST(UnaddressedLink, GivesEachEndAMacAddressOfItsOwn) {
  const Topology lab = lab_from(with_bare_link);
  std::set<MacAddress> macs;
  for (const Topology::Link& link : lab.links) {
    for (const Topology::End& end : link.ends) EXPECT_TRUE(macs.insert(end.mac()).second);
  }
}

TEST(UnaddressedLink, CarriesNothingAndDoesNotHoldUpConvergence) {
  TestNetwork net(lab_from(with_bare_link));
  net.start_all();
  EXPECT_EQ(wait_for_convergence(net), std::nullopt);
  net.run_for(1min);
  EXPECT_THAT(net.path("a", ip("10.100.5.1")), ElementsAre("a", "b", "c", "h"));
  for (const Captured& frame : net.captured) EXPECT_TRUE(frame.link != 0 && frame.link != 3);
}

TEST(UnaddressedLink, WhatNeedsItsAddressIsRefusedWithTheLine) {
  const std::string link = R"(links = [{ between = ["a", "b"], subnet = "none" }])";
  const auto error_with = [&](const std::string& line) {
    return error_of([&] { lab_from(link + '\n' + line); });
  };
  EXPECT_THAT(error_with(R"(nodes.a.routes = [{ to = "default", via = "b" }])"),
              testing::MatchesRegex("lab.toml:2: .*the link to b has no addresses"));
  EXPECT_EQ(error_with("nodes.a.irc = true"), "lab.toml:2: a runs irc, which needs an address");
  EXPECT_EQ(error_with(R"(nodes.a.mixnet.neighbors = "b")"), "lab.toml:2: b has no address");
}

}  // namespace
}  // namespace vnet
