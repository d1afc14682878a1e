#include "api/program_host.hpp"
#include "support/test_network.hpp"

namespace vnet {
namespace {

using testing::ElementsAre;

/// Nodes a, b and c in a line, each of which hands its `api::Node` to the test.
class Library : public testing::Test {
 protected:
  static Topology with_programs() {
    Topology topology = topology_of("a-b b-c");
    for (std::size_t index = 0; index < 3; ++index) {
      topology.nodes[index].program = "own";
      OptionWriter(topology.nodes[index].settings)
          .set("--mixnet", std::to_string(index + 1))
          .set("--argument", "x");
    }
    return topology;
  }

  Library() : net(with_programs()) {
    net.set_extension(hosting([this](api::Node& node) {
      nodes[node.name()] = &node;
      heard.push_back(fmt::format("{} starts with {} {}", node.name(), node.interfaces().size(),
                                  node.arguments().at(0)));
      return nullptr;
    }));
    net.start_all();
    net.run_for(1s);
    at_start = std::exchange(heard, {});
  }

  /// Its calls take the time of the node's last event, so this makes one.
  api::Node& on(const std::string& name) {
    net.node(name).set_time(net.now());
    return *nodes.at(name);
  }

  TestNetwork net;
  std::map<std::string, api::Node*> nodes;
  std::vector<std::string> heard;
  std::vector<std::string> at_start;
};

TEST_F(Library, StartsWithItsInterfacesAndHearsOfChanges) {
  EXPECT_THAT(at_start, ElementsAre("a starts with 1 x", "b starts with 2 x", "c starts with 1 x"));
  on("a").on_interfaces_changed(
      [&] { heard.emplace_back(on("a").interfaces()[0].is_up ? "up" : "down"); });
  net.set_carrier("a", "b", false);
  net.run_for(1ms);
  EXPECT_THAT(heard, ElementsAre("down"));
}

TEST_F(Library, CarriesItsOwnProtocolAndUdpAndSaysWhyNot) {
  const auto note = [&](const api::Datagram& got) {
    heard.push_back(fmt::format("{} {} {} {}", got.source.to_string(), got.source_port,
                                got.interface, got.payload));
  };
  on("c").on_protocol(222, note);
  on("b").on_udp(9, note);
  EXPECT_TRUE(on("a").send({api::Address::parse("10.0.2.2")}, 222, "far"));
  net.run_for(10ms);
  EXPECT_TRUE(on("a").send_udp({api::Address::broadcast(), "a-b"}, 9, 7, "near"));
  net.run_for(10ms);
  EXPECT_THAT(heard, ElementsAre("10.0.1.1 0 c-b far", "10.0.1.1 7 b-a near"));
  EXPECT_EQ(on("a").send({api::Address::parse("8.8.8.8")}, 222, "").dropped_for, "no_route");
  EXPECT_EQ(on("a")
                .send_udp({api::Address::parse("10.0.2.2")}, 9, 9, std::string(70'000, 'x'))
                .dropped_for,
            "ip_too_long");
}

TEST_F(Library, RefusesWhatTheNodeUsesAndWhatMakesNoSense) {
  api::Node& a = on("a");
  for (const std::uint8_t protocol : Bytes{1, 17, 253})
    EXPECT_THROW(a.on_protocol(protocol, {}), std::runtime_error);
  for (const std::uint16_t port : std::array<std::uint16_t, 2>{520, 3784})
    EXPECT_THROW(a.on_udp(port, {}), std::runtime_error);
  EXPECT_THROW(a.send({api::Address::broadcast(), "eth9"}, 222, ""), std::runtime_error);
  EXPECT_THROW(a.offer_route({api::Address::parse("10.9.9.9"), 24}, {}), std::runtime_error);
  EXPECT_THROW(a.every(0s, {}), std::runtime_error);
  EXPECT_THROW(api::Network::parse("10.0.0.0/33"), std::runtime_error);
}

TEST_F(Library, TimersRunOnTimeAndMayCancelThemselves) {
  api::Node& a = on("a");
  const api::Time began = a.now();
  const auto note = [&](const char* what) {
    heard.push_back(fmt::format("{} {}", what, (a.now() - began) / 1ms));
  };
  api::Timer tick{};
  tick = a.every(10ms, [&] {
    note("tick");
    if (heard.size() == 4) a.cancel(tick);
  });
  a.after(15ms, [&] { note("once"); });
  a.cancel(a.after(5ms, [&] { note("never"); }));
  net.run_for(1s);
  EXPECT_THAT(heard, ElementsAre("tick 10", "once 15", "tick 20", "tick 30"));
}

TEST_F(Library, ARouteBeatsRipAndFollowsItsLink) {
  const auto source = [&] { return net.route("a", ip("10.0.2.2")).value().source->name; };
  const api::Network far = api::Network::parse("10.0.2.0/24");
  on("a").offer_route(far, api::Address::parse("10.0.1.2"), 9);
  EXPECT_EQ(source(), "program");
  net.set_carrier("a", "b", false);
  EXPECT_FALSE(net.route("a", ip("10.0.2.2")));
  net.set_carrier("a", "b", true);
  net.run_for(1s);
  EXPECT_EQ(source(), "program");
  on("a").withdraw_route(far);
  EXPECT_EQ(source(), "rip");
}

TEST_F(Library, UsesTheMixnetsUserPort) {
  on("c").on_mix_message([&](const api::MixMessage& got) {
    heard.push_back(fmt::format("{} {}", got.source.value_or(0), got.text));
  });
  EXPECT_TRUE(on("a").send_mix(3, "plain"));
  EXPECT_TRUE(on("a").send_onion(3, "hidden"));
  EXPECT_EQ(on("a").send_mix(9, "").dropped_for, "mix_no_route");
  net.run_for(10ms);
  EXPECT_THAT(heard, ElementsAre("1 plain", "0 hidden"));
}

TEST_F(Library, AHandlerKeepsItsStateAndMayReplaceItself) {
  on("b").on_udp(9, [this, count = 0](const api::Datagram&) mutable {
    if (++count == 2)
      on("b").on_udp(9, [this](const api::Datagram&) { heard.emplace_back("next"); });
    heard.push_back(std::to_string(count));
  });
  for (int round = 0; round < 3; ++round)
    on("a").send_udp({api::Address::parse("10.0.1.2")}, 9, 9, "");
  net.run_for(10ms);
  EXPECT_THAT(heard, ElementsAre("1", "2", "next"));
}

}  // namespace
}  // namespace vnet
