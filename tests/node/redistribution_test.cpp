#include <deque>
#include <map>
#include <memory>
#include <set>

#include "node/protocols.hpp"
#include "support/test_network.hpp"

namespace vnet {
namespace {

using SourceNames = std::set<std::string>;

/// It runs the protocols named, and each of them redistributes `redistribute`.
NodeConfig running(const SourceNames& protocols, const SourceNames& redistribute = {}) {
  NodeConfig config{.rip = std::nullopt};
  if (protocols.contains("rip")) config.rip = {.redistribute = redistribute};
  if (protocols.contains("pathvector")) config.pathvector = {.redistribute = redistribute};
  if (protocols.contains("linkstate")) config.linkstate = {.redistribute = redistribute};
  return config;
}

/// Nodes made straight from their configurations, on links of 1 ms. Link N, from 0, is 10.0.N.0/24,
/// and the device is named "N" at both ends.
class WiredNodes {
 public:
  static constexpr Ipv4Address stub_host{192, 168, 0, 9};
  static constexpr Prefix stub{stub_host, 24};

  WiredNodes(std::vector<std::array<std::size_t, 2>> links, std::uint64_t seed = 1)
      : links_(std::move(links)), random_(seed) {}

  void start(std::size_t index, NodeConfig config) {
    Journal journal([this](Severity, const std::string& line) {
      if (line.find("is held down") != std::string::npos) ++hold_downs;
    });
    nodes_[index] = std::make_unique<Node>(std::move(config), std::move(journal), random_);
    for (std::uint32_t link = 0; link < links_.size(); ++link) {
      for (const std::uint32_t side : {0U, 1U}) {
        if (links_[link][side] != index) continue;
        const Ipv4Address address{10, 0, link, 1 + side};
        node(index).handle_interface(
            {std::to_string(link), mac_made_from(address), 1500, {{address, 24}}}, now_);
      }
    }
  }
  void set_stub(std::size_t index, bool up) {
    node(index).handle_interface({"stub", {{2}}, 1500, {{{192, 168, 0, 1}, 24}}, up}, now_);
  }
  Node& node(std::size_t index) { return *nodes_.at(index); }
  TimePoint now() const { return now_; }

  void run_for(Duration duration) {
    for (const TimePoint end = now_ + duration; now_ < end;) {
      TimePoint next = end;
      for (const auto& [index, one] : nodes_) {
        if (one->next_deadline() <= now_) one->handle_timeout(now_);
        flush(index);
        next = std::min(next, one->next_deadline());
      }
      if (!frames_.empty()) next = std::min(next, frames_.front().arrives);
      now_ = std::max(now_, next);
      for (; !frames_.empty() && frames_.front().arrives <= now_; frames_.pop_front())
        deliver(frames_.front());
    }
  }

  std::optional<Route> route(std::size_t index, Ipv4Address to = stub_host) {
    return node(index).ip().rib().lookup(to);
  }
  /// Whether the routes lead from the node to the stub network.
  bool reaches_stub(std::size_t index) {
    for (std::size_t hops = 0; hops <= nodes_.size(); ++hops) {
      std::optional<Route> next = route(index);
      if (next == std::nullopt) return false;
      if (!next->gateway) return true;
      const std::uint32_t gateway = next->gateway->bits();
      index = links_.at(gateway >> 8 & 0xff).at((gateway & 0xff) - 1);
    }
    return false;
  }
  std::size_t routes_to_stub() {
    return static_cast<std::size_t>(std::ranges::count_if(
        nodes_, [&](const auto& entry) { return route(entry.first) != std::nullopt; }));
  }

  std::set<std::size_t> cut_links;
  int hold_downs = 0;

 private:
  struct Frame {
    TimePoint arrives;
    std::size_t receiver;
    std::string device;
    Bytes bytes;
  };

  void flush(std::size_t index) {
    node(index).flush(
        [&](InterfaceId id, std::span<const ByteView> sent) {
          const std::string& device = node(index).link().interface(id).name;
          if (device == "stub" || cut_links.contains(std::stoul(device))) return;
          const auto [left, right] = links_.at(std::stoul(device));
          for (const ByteView frame : sent)
            frames_.push_back({now_ + 1ms, left == index ? right : left, device, to_bytes(frame)});
        },
        now_);
  }
  void deliver(Frame& frame) {
    if (!nodes_.contains(frame.receiver)) return;
    const auto& interfaces = node(frame.receiver).link().interfaces();
    const InterfaceId id = std::ranges::find(interfaces, frame.device, &Interface::name)->id;
    node(frame.receiver).handle_frames(id, std::array{MutableBytes(frame.bytes)}, now_);
    flush(frame.receiver);
  }

  std::vector<std::array<std::size_t, 2>> links_;
  SeededRandom random_;
  TimePoint now_;
  std::map<std::size_t, std::unique_ptr<Node>> nodes_;
  std::deque<Frame> frames_;
};

TEST(ProtocolTable, EachProtocolHasANameADistanceAndAPortOfItsOwn) {
  std::set<std::string_view> names{"connected", "static", "program"};
  std::set<int> distances{connected_source.distance, static_source.distance,
                          program_source.distance};
  std::set<std::uint16_t> ports{bfd::control_port};
  for (const ProtocolType& type : protocol_types()) {
    EXPECT_TRUE(names.insert(type.source->name).second) << type.source->name;
    EXPECT_TRUE(distances.insert(type.source->distance).second) << type.source->name;
    EXPECT_TRUE(type.udp_port == 0 || ports.insert(type.udp_port).second) << type.source->name;
  }
}

TEST(SeveralProtocols, TheLowestDistanceWinsAndOneBfdSessionServesThemAll) {
  WiredNodes net({{0, 1}});
  for (const std::size_t index : {0U, 1U})
    net.start(index, running({"rip", "pathvector", "linkstate"}));
  net.set_stub(0, true);
  net.run_for(5s);
  const Rib& rib = net.node(1).ip().rib();
  for (const ProtocolType& type : protocol_types())
    EXPECT_NE(rib.offer_from(*type.source, WiredNodes::stub), std::nullopt) << type.source->name;
  EXPECT_EQ(net.route(1)->source->name, "rip");
  EXPECT_THAT(net.node(1).bfd()->peers(), SizeIs(1));

  net.cut_links.insert(0);
  net.run_for(1500ms);  // far less than any protocol's own timeout
  EXPECT_EQ(rib.best_offer(WiredNodes::stub), std::nullopt);
}

TEST(Redistribution, TakesOnlyTheSourcesNamedAndAStaticRouteGoesWithItsLink) {
  for (const std::string protocol : {"rip", "pathvector", "linkstate"}) {
    for (const std::string named : {"static", "program"}) {
      WiredNodes net({{0, 1}});
      NodeConfig config = running({protocol}, {named});
      config.routes = {{prefix("172.16.0.0/12"), WiredNodes::stub_host}};
      net.start(0, config);
      net.start(1, running({protocol}));
      net.set_stub(0, true);
      net.run_for(2s);
      EXPECT_EQ(net.route(1, ip("172.16.0.1")) != std::nullopt, named == "static") << protocol;
      net.set_stub(0, false);
      net.run_for(2s);
      EXPECT_EQ(net.route(1, ip("172.16.0.1")), std::nullopt) << protocol;
    }
  }
}

/// The stub network is in the first protocol's domain.
class TwoDomains : public testing::TestWithParam<std::pair<std::string, std::string>> {
 protected:
  NodeConfig inside() const { return running({GetParam().first}); }
  NodeConfig outside() const { return running({GetParam().second}); }
  SourceNames both() const { return {GetParam().first, GetParam().second}; }

  /// Node 0 has the stub network, and node 3 is in the other domain. Between them are 1 and 2.
  static WiredNodes square() { return WiredNodes({{0, 1}, {0, 2}, {1, 3}, {2, 3}}); }
  void start_square(WiredNodes& net, const NodeConfig& border) {
    net.start(0, inside());
    net.start(3, outside());
    for (const std::size_t index : {1U, 2U}) net.start(index, border);
    net.set_stub(0, true);
  }
};

TEST_P(TwoDomains, ARouteCrossesWithItsMetricAndOnlyIfAsked) {
  for (const bool is_asked : {true, false}) {
    WiredNodes net({{0, 1}, {1, 2}});
    net.start(0, inside());
    net.start(1, running(both(), is_asked ? SourceNames{GetParam().first} : SourceNames{}));
    net.start(2, outside());
    net.set_stub(0, true);
    net.run_for(2s);
    EXPECT_EQ(net.route(1)->source->name, GetParam().first);
    ASSERT_EQ(net.route(2) != std::nullopt, is_asked);
    if (!is_asked) continue;
    EXPECT_EQ(net.route(2)->source->name, GetParam().second);
    EXPECT_EQ(net.route(2)->metric, 3);
    net.set_stub(0, false);
    net.run_for(1s);
    EXPECT_EQ(net.routes_to_stub(), 0);
  }
}

TEST_P(TwoDomains, AWithdrawnPrefixDoesNotCirculateBetweenTwoBorders) {
  WiredNodes net = square();
  start_square(net, running(both(), both()));
  net.run_for(3s);
  EXPECT_EQ(net.routes_to_stub(), 4);
  net.set_stub(0, false);
  net.run_for(3s);
  for (int second = 0; second < 15; ++second, net.run_for(1s)) ASSERT_EQ(net.routes_to_stub(), 0);
  net.set_stub(0, true);
  net.run_for(3s);
  EXPECT_TRUE(net.reaches_stub(3));
}

// The control: the test redistributes by hand, the best route at a fixed metric.
TEST_P(TwoDomains, AtAFixedMetricItWouldCirculate) {
  WiredNodes net = square();
  start_square(net, running(both()));
  const auto run_for_seconds = [&](int seconds) {
    for (int step = 0; step < 20 * seconds; ++step) {
      net.run_for(50ms);
      Node& border = net.node(step % 4 < 2 ? 1 : 2);  // one is always ahead of the other
      for (const auto& protocol : border.routing_protocols()) {
        std::optional<Route> best = border.ip().rib().best_offer(WiredNodes::stub);
        const bool is_foreign = best != std::nullopt && best->source != &protocol->source();
        Route route = is_foreign ? *best : Route{};
        route.metric = 1;
        protocol->redistribute(WiredNodes::stub, is_foreign ? &route : nullptr, net.now());
      }
    }
  };
  run_for_seconds(3);
  net.set_stub(0, false);
  run_for_seconds(18);
  EXPECT_GT(net.routes_to_stub(), 0);
}

// Border 1 has a dear link to the stub network, and a cheap path through border 2, which starts
// late and hears of the network from the other domain first.
TEST_P(TwoDomains, ARouteThatHasComeBackClosesNoLoop) {
  WiredNodes net({{0, 1}, {0, 2}, {1, 3}, {2, 3}, {1, 4}, {4, 2}});
  NodeConfig border = running(both(), both());
  border.router.costs["0"] = 6;
  if (border.rip) border.rip->costs["0"] = 6;
  net.start(0, inside());
  net.start(1, border);
  net.start(3, outside());
  net.set_stub(0, true);
  net.cut_links = {1};
  net.start(2, border);
  net.run_for(3s);
  EXPECT_EQ(net.route(2)->source->name, GetParam().second);
  net.cut_links.clear();
  net.start(4, inside());
  net.run_for(10s);
  for (std::size_t index = 0; index < 5; ++index) EXPECT_TRUE(net.reaches_stub(index)) << index;
  EXPECT_EQ(net.route(2)->source->name, GetParam().first);
}

// Nodes 0 to 2 are inside, 3 to 5 are borders, and 6 and 7 are outside.
TEST_P(TwoDomains, AnyNetworkWithThreeBordersConvergesAndForgets) {
  for (std::uint64_t seed = 1; seed <= 6; ++seed) {
    SeededRandom random(seed);
    std::vector<std::array<std::size_t, 2>> links{{0, 1}, {random.below(2), 2}, {6, 7}};
    for (const std::size_t border : {3U, 4U, 5U}) {
      links.push_back({random.below(3), border});
      links.push_back({border, 6 + random.below(2)});
    }
    links.push_back({random.below(3), 3 + random.below(3)});
    WiredNodes net(links, seed);
    std::vector<std::size_t> order{0, 1, 2, 3, 4, 5, 6, 7};
    random.shuffle(order);
    for (const std::size_t index : order) {
      NodeConfig config = running(both(), both());
      if (index < 3) config = inside();
      if (index > 5) config = outside();
      net.start(index, config);
      if (index == 0) net.set_stub(0, true);
      net.run_for(random.between(0s, 200ms));
    }
    net.run_for(8s);
    for (const std::size_t index : order)
      EXPECT_TRUE(net.reaches_stub(index)) << "seed " << seed << ", node " << index;
    net.set_stub(0, false);
    net.run_for(8s);
    EXPECT_EQ(net.routes_to_stub(), 0) << "seed " << seed;
  }
}

INSTANTIATE_TEST_SUITE_P(
    Redistribution, TwoDomains,
    testing::Values(std::pair{"rip", "pathvector"}, std::pair{"rip", "linkstate"},
                    std::pair{"pathvector", "rip"}, std::pair{"pathvector", "linkstate"},
                    std::pair{"linkstate", "rip"}, std::pair{"linkstate", "pathvector"}));

TEST(Redistribution, ARouteThatWasHeldDownComesBack) {
  WiredNodes net({{0, 1}, {0, 2}});
  net.start(0, running({"linkstate"}, {"program"}));
  net.start(1, running({"linkstate"}));
  const auto offer_at = [&](int metric) {
    net.node(0).ip().rib().offer({.prefix = WiredNodes::stub,
                                  .source = &program_source,
                                  .interface = InterfaceId{1},
                                  .gateway = ip("10.0.1.2"),
                                  .metric = static_cast<std::uint32_t>(metric)});
    net.run_for(100ms);
  };
  for (int metric = 1; metric <= Redistributor::max_rises; ++metric) offer_at(metric);
  EXPECT_NE(net.route(1), std::nullopt);
  offer_at(100);
  EXPECT_EQ(net.route(1), std::nullopt);
  EXPECT_EQ(net.hold_downs, 1);
  net.run_for(Redistributor::hold_down);
  ASSERT_NE(net.route(1), std::nullopt);
  EXPECT_EQ(net.route(1)->metric, 101);
}

TEST(Node, AnInterfaceWithoutAnAddressSendsNothingAndWarnsOfNothing) {
  SeededRandom random(1);
  std::vector<std::string> warnings;
  NodeConfig config = running({"rip", "pathvector", "linkstate"}, {"static"});
  config.mixnet.emplace();
  Node node(config,
            Journal([&](Severity, const std::string& line) { warnings.push_back(line); },
                    Severity::warning),
            random);
  const InterfaceId bare = node.handle_interface({"bare", {{2, 0, 0, 0, 0, 1}}}, {});
  node.handle_interface({"other", {{2, 0, 0, 0, 0, 2}}, 1500, {{ip("10.0.1.1"), 24}}}, {});
  const MacAddress stranger{{2, 0, 0, 0, 0, 9}};
  const ArpPacket request{
      ArpPacket::Operation::request, stranger, ip("10.0.9.2"), {}, ip("10.0.9.1")};
  Bytes frame = frame_of({MacAddress::broadcast(), stranger, EtherType::arp}, request.encode());
  node.handle_frames(bare, std::array{MutableBytes(frame)}, {});

  std::set<InterfaceId> senders;
  for (TimePoint now; now < TimePoint{1min}; now = std::max(now, node.next_deadline())) {
    node.handle_timeout(now);
    node.flush([&](InterfaceId id, std::span<const ByteView>) { senders.insert(id); }, now);
  }
  EXPECT_THAT(senders, ElementsAre(InterfaceId{1}));
  EXPECT_THAT(warnings, IsEmpty());
  EXPECT_EQ(node.journal().drops(DropReason::arp_not_for_us), 1);
  EXPECT_EQ(node.journal().drops(DropReason::no_source_address), 0);
}

}  // namespace
}  // namespace vnet
