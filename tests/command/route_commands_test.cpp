#include "support/command_test.hpp"

namespace vnet {
namespace {

using testing::HasSubstr;

class RouteCommands : public CommandTest {
 protected:
  void start(const std::string& settings) {
    net.emplace(read_topology(TextFile{"lab.toml", settings + R"(
      links = [{ between = ["a", "r"] }, { between = ["r", "b"] }])"}));
    net->start_all();
    net->run_for(1s);
  }
  void start_static() { start("defaults.routing = \"static\"\n"); }
  std::string refusal(const std::string& line) {
    EXPECT_EQ(run(line), 2) << line;
    return err;
  }
};

TEST_F(RouteCommands, AddAndDeleteDecideWhoIsReached) {
  start_static();
  EXPECT_EQ(run("ping a b -c 1"), 1);
  EXPECT_EQ(json("route add a 10.100.2.0/24 r"),
            Json::parse(R"({"node": "a", "action": "added", "prefix": "10.100.2.0/24",
                            "gateway": "10.100.1.2", "interface": "eth0"})"));
  EXPECT_EQ(run("route add default 10.100.2.1", "b"), 0);
  EXPECT_EQ(out, "b: added the route to 0.0.0.0/0 via 10.100.2.1 on eth0\n");
  EXPECT_EQ(run("ping a b -c 1"), 0);
  EXPECT_EQ(json("route del b default")["gateway"], "10.100.2.1");
  EXPECT_EQ(run("ping a b -c 1"), 1);
}

TEST_F(RouteCommands, EditsOutlastTheNodesProgram) {
  start_static();
  ASSERT_EQ(run("route add a 10.100.2.2 r"), 0);
  ASSERT_EQ(run("route add b default r"), 0);
  ASSERT_EQ(run("stop a --kill"), 0);
  EXPECT_THAT(refusal("route del a 10.100.2.2"), HasSubstr("a is not running"));
  ASSERT_EQ(run("start a"), 0);
  EXPECT_EQ(run("ping a b -c 1"), 0);
}

TEST_F(RouteCommands, RefusalsSayWhy) {
  start("");
  EXPECT_THAT(refusal("route add a default b"),
              HasSubstr("b is not a neighbour: a gateway must be on 10.100.1.0/24"));
  EXPECT_THAT(refusal("route add a default 10.100.1.255"), HasSubstr("is not a neighbour"));
  EXPECT_THAT(refusal("route add a default a"), HasSubstr("the node itself"));
  EXPECT_THAT(refusal("route add a default nobody"), HasSubstr("no node named"));
  EXPECT_THAT(refusal("route add a 10.1.1.1/8 r"), HasSubstr("host bits"));
  EXPECT_THAT(refusal("route add a 224.0.0.0/4 r"), HasSubstr("not a unicast network"));
  EXPECT_THAT(refusal("route add a 10.100.1.0/24 r"), HasSubstr("is the subnet of eth0"));
  EXPECT_THAT(refusal("route del a 10.100.1.0/24"), HasSubstr("is the subnet of eth0"));
  EXPECT_THAT(refusal("route del a 10.100.2.0/24"), HasSubstr("comes from a routing protocol"));
  EXPECT_THAT(refusal("route del a default"), HasSubstr("there is no static route to 0.0.0.0/0"));
  ASSERT_EQ(run("route add r default a"), 0);
  EXPECT_THAT(refusal("route add r default b"), HasSubstr("already, via 10.100.1.1"));
  EXPECT_THAT(refusal("route del r default b"), HasSubstr("via b, only via 10.100.1.1"));
  ASSERT_EQ(run("link down r b"), 0);
  EXPECT_THAT(refusal("route add r 9.0.0.0/8 b"), HasSubstr("eth1, which leads to b, is down"));
}

TEST_F(RouteCommands, RipAnnouncesAndWithdrawsWhatItRedistributes) {
  for (const char* setting : {"redistribute_static = true", "redistribute = \"static\""}) {
    start(fmt::format("nodes.r.rip.{}\n", setting));
    const auto is_known_to_a = [&] {
      net->run_for(6s);
      return net->node("a").ip().rib().lookup(Ipv4Address(9, 0, 0, 1)) != std::nullopt;
    };
    ASSERT_EQ(run("route add r 9.0.0.0/8 b"), 0);
    EXPECT_TRUE(is_known_to_a()) << setting;
    ASSERT_EQ(run("route del r 9.0.0.0/8"), 0);
    EXPECT_FALSE(is_known_to_a()) << setting;
    net->node("r").set_kernel_routes(
        {{.prefix = {Ipv4Address(9, 0, 0, 0), 8}, .type = RouteType::blackhole}}, net->now());
    EXPECT_TRUE(is_known_to_a()) << setting;
  }
}

TEST_F(RouteCommands, ARouteThatDiscardsHidesAShorterOne) {
  start("");
  const auto with = [&](RouteType type) {
    net->node("r").set_kernel_routes({{.prefix = {Ipv4Address(10, 100, 2, 2), 32}, .type = type}},
                                     net->now());
    return json("ping a b -c 1 -W 100ms", 1)["probes"][0];
  };
  EXPECT_EQ(with(RouteType::blackhole)["status"], "timeout");
  EXPECT_EQ(with(RouteType::unreachable)["from"], "10.100.1.2");
  EXPECT_EQ(with(RouteType::prohibit)["reason"], "route_prohibited");
  const Json drops = json("show counters r")["drops"];
  for (const char* reason : {"route_blackhole", "route_unreachable", "route_prohibited"})
    EXPECT_EQ(drops[reason], 1) << reason;
  EXPECT_EQ(json("ping r b -c 1", 1)["probes"][0]["reason"], "route_prohibited");
  net->node("r").set_kernel_routes({}, net->now());
  EXPECT_EQ(run("ping a b -c 1"), 0);
}

}  // namespace
}  // namespace vnet
