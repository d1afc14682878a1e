#include "ip/static_routes.hpp"

#include <gtest/gtest.h>

namespace vnet {
namespace {

class StaticRoutesTest : public testing::Test {
 protected:
  static constexpr Ipv4Address left{10, 0, 0, 2};
  static constexpr Ipv4Address right{10, 0, 1, 2};

  StaticRoutesTest() {
    for (const std::uint16_t index : {std::uint16_t{0}, std::uint16_t{1}}) {
      Interface& interface = interfaces.emplace_back();
      interface.id = InterfaceId{index};
      interface.name = fmt::format("eth{}", index);
      interface.addresses = {{Ipv4Address(10, 0, index, 1), 24}};
    }
  }
  Route chosen() const { return routes.in_force(interfaces, {}).at(0); }

  std::vector<Interface> interfaces;
  StaticRoutes routes;
};

TEST_F(StaticRoutesTest, WeightsShareTheNextHopsThatAreUp) {
  routes.set({{.paths = {{left, "eth0", 1}, {right, "eth1", 3}}}});
  EXPECT_EQ(chosen().gateway, left);
  EXPECT_EQ(chosen().other_next_hops, std::vector(3, NextHop{InterfaceId{1}, right}));
  interfaces[0].up = false;
  EXPECT_EQ(chosen().gateway, right);
  EXPECT_TRUE(chosen().other_next_hops.empty());
  interfaces[1].up = false;
  EXPECT_TRUE(routes.in_force(interfaces, {}).empty());
}

TEST_F(StaticRoutesTest, ARouteWithoutAGatewayOrThroughOurselvesIsOnTheLink) {
  for (const auto gateway :
       {std::optional<Ipv4Address>(), std::optional(Ipv4Address(10, 0, 1, 1))}) {
    routes.set({{.paths = {{gateway, "eth1"}}}});
    EXPECT_EQ(chosen().interface, InterfaceId{1});
    EXPECT_FALSE(chosen().gateway);
  }
}

TEST_F(StaticRoutesTest, ADeadGatewayYieldsToAnotherButNotToABlackhole) {
  const ConfiguredRoute blackhole{.type = RouteType::blackhole};
  routes.set({{.paths = {{left}}}, blackhole});
  EXPECT_TRUE(routes.handle_dead_neighbor(left));
  EXPECT_EQ(chosen().gateway, left);
  routes.set({{.paths = {{left}}}, {.paths = {{right}}}, blackhole});
  EXPECT_EQ(chosen().gateway, right);
  for (Interface& interface : interfaces) interface.up = false;
  EXPECT_EQ(chosen().type, RouteType::blackhole);
}

}  // namespace
}  // namespace vnet
