// The mixnet specification's 25 public scenarios: on our nodes at both of its timer settings, and
// beside each variant of a node that follows it to the letter.

#include <set>

#include "support/test_mixnet.hpp"

namespace vnet::mixnet {
namespace {

struct Cast {
  int hello_ms = 10;
  std::optional<Variant> variant;
  /// Every second node is of that variant, from the first or the second on.
  std::size_t first_other = 0;
};

std::vector<Cast> casts() {
  std::vector<Cast> all{{100}, {10}};
  for (const Variant& variant : variants())
    all.insert(all.end(), {{10, variant, 0}, {10, variant, 1}});
  return all;
}

std::ostream& operator<<(std::ostream& out, const Cast& cast) {
  if (!cast.variant) return out << "Hello" << cast.hello_ms;
  return out << cast.variant->name << (cast.first_other == 0 ? "Even" : "Odd");
}

class MixnetScenario : public testing::TestWithParam<Cast> {
 protected:
  Topology describe(const std::string& links) const {
    return mixnet_of(links, {{"--mix-hello", {fmt::format("{}ms", GetParam().hello_ms)}}});
  }
  void start(const Topology& topology) {
    const Cast& cast = GetParam();
    Numbers others;
    for (std::size_t at = cast.first_other; cast.variant && at < topology.nodes.size(); at += 2)
      others.push_back(std::stoi(topology.nodes[at].name));
    net.emplace(topology, 1, others, cast.variant.value_or(Variant{}));
    net->start_all();
    wait();
  }
  void start(const std::string& links) { start(describe(links)); }
  /// No re-election can help: the cut links must be ones that the tree had blocked.
  void start_without_reelection(const std::string& links) {
    Topology topology = describe(links);
    for (Topology::Node& node : topology.nodes)
      OptionWriter(node.settings).set("--mix-reelection", "1000s");
    start(topology);
  }
  void wait() { net->run_for(GetParam().hello_ms * 50ms); }

  void flood(const Numbers& sources, int times = 1) {
    for (const int source : sources) net->flood(source, times);
  }
  void cut(int node, const Numbers& peers) {
    for (const int peer : peers) net->cut(node, peer);
  }
  std::size_t deliveries() {
    wait();
    return net->take_deliveries();
  }

  void expect_route(int from, int to, int times, const Numbers& route) {
    const std::string body = fmt::format("from {} to {}", from, to);
    net->send(from, to, body, times);
    wait();
    for (const Packet& packet : net->inbox(to)) {
      const Data& data = std::get<Data>(packet);
      EXPECT_EQ(number_of(data.route.source), from);
      EXPECT_EQ(number_of(data.route.destination), to);
      EXPECT_EQ(numbers_of(data.route.hops), route);
      EXPECT_EQ(text_of(data.body), body);
      EXPECT_EQ(encode(packet).size(), 20 + 2 * route.size() + body.size());
    }
    EXPECT_THAT(net->inbox(to), SizeIs(times));
    EXPECT_EQ(net->take_deliveries(), times);
  }

  const Numbers seven{15, 31, 65534, 0, 81, 21, 42};
  const std::string mesh_m =
      "13-15 15-4 4-65534 42-98 14-15:2 14-98:3 15-65534:2 65534-98:0 65534-42:0 ";
  std::optional<TestMixnet> net;
};

INSTANTIATE_TEST_SUITE_P(Nodes, MixnetScenario, testing::ValuesIn(casts()),
                         testing::PrintToStringParamName());

TEST_P(MixnetScenario, LineEasy) {
  start("0-1");
  flood({1});
  EXPECT_EQ(deliveries(), 1);
}

TEST_P(MixnetScenario, LineHard) {
  start(line_of({1, 3, 5, 4, 7, 6, 8, 0}));
  flood({3}, 16);
  EXPECT_EQ(deliveries(), 112);
}

TEST_P(MixnetScenario, RingEasy) {
  start(ring_of({0, 1, 2}));
  flood({0, 1, 2});
  EXPECT_EQ(deliveries(), 6);
}

TEST_P(MixnetScenario, RingHard) {
  start(ring_of({12, 37, 52, 71, 34, 16, 28, 46}));
  flood({12, 52, 34, 28});
  EXPECT_EQ(deliveries(), 28);
}

TEST_P(MixnetScenario, FullMeshEasy) {
  start(mesh_of({15, 13, 11, 9}));
  flood({9}, 4);
  EXPECT_EQ(deliveries(), 12);
}

TEST_P(MixnetScenario, FullMeshHard) {
  start(mesh_of({15, 13, 11, 9, 12, 14, 16, 6}));
  for (const auto& [source, times] : {std::pair{13, 1}, {9, 3}, {14, 5}, {6, 7}}) {
    flood({source}, times);
  }
  EXPECT_EQ(deliveries(), 112);
}

TEST_P(MixnetScenario, TreeEasy) {
  start("5-3 5-1 3-7 3-2 1-4 1-6");
  flood({1}, 4);
  EXPECT_EQ(deliveries(), 24);
}

TEST_P(MixnetScenario, TreeHard) {
  start("52-31 52-108 31-77 31-23 108-41 108-62");
  flood({52, 31, 108, 77, 23, 41, 62}, 5);
  EXPECT_EQ(deliveries(), 210);
}

TEST_P(MixnetScenario, Unreachable) {
  const Numbers line{1, 3, 5, 4, 7, 6, 8};
  start(line_of(line) + "0");
  flood(line);
  wait();
  EXPECT_THAT(net->inbox(0), IsEmpty());
  EXPECT_EQ(net->take_deliveries(), 42);
  flood({0}, 7);
  EXPECT_EQ(deliveries(), 0);
}

TEST_P(MixnetScenario, FailureRing) {
  start(ring_of({13, 14, 15, 4, 21}));
  flood({4}, 7);
  wait();
  cut(15, {4});
  wait();
  flood({4}, 7);
  EXPECT_EQ(deliveries(), 56);
}

TEST_P(MixnetScenario, FailureMesh) {
  start(ring_of({13, 14, 15, 4}) + "15-21 15-23 15-98 21-23 23-98");
  flood({4}, 4);
  wait();
  cut(15, {4, 21, 23});
  wait();
  flood({21}, 2);
  EXPECT_EQ(deliveries(), 36);
}

TEST_P(MixnetScenario, FailureRoot) {
  const Numbers ring{13, 14, 15, 4, 21, 22, 23};
  start(ring_of(ring) + star_of(2, ring));
  flood({2});
  wait();
  cut(2, ring);
  wait();
  flood({13, 4});
  EXPECT_EQ(deliveries(), 19);
}

TEST_P(MixnetScenario, TiePathLength) {
  start_without_reelection(ring_of({18, 22, 12, 23, 15}));
  cut(18, {15});
  flood({18, 15}, 7);
  EXPECT_EQ(deliveries(), 56);
}

TEST_P(MixnetScenario, TieParentRing) {
  start_without_reelection(ring_of({52, 27, 26, 13, 14, 592, 51, 43}));
  cut(52, {43});
  flood({52, 13, 51, 43}, 3);
  EXPECT_EQ(deliveries(), 84);
}

TEST_P(MixnetScenario, TieParentMesh) {
  const Numbers middle{27, 23, 35, 62, 20, 51};
  start_without_reelection(star_of(18, middle) + star_of(19, middle));
  cut(19, {27, 23, 35, 62, 51});
  flood({18, 35, 51, 19}, 3);
  EXPECT_EQ(deliveries(), 84);
}

TEST_P(MixnetScenario, TieBoth) {
  start_without_reelection(ring_of({5, 14, 31, 13}) + "6-14 6-13 6-31");
  cut(14, {6, 31});
  cut(6, {31});
  flood({5, 14, 31, 13, 6});
  EXPECT_EQ(deliveries(), 20);
}

TEST_P(MixnetScenario, UniformRing) {
  start(ring_of(seven));
  expect_route(15, 81, 1, {42, 21});
  expect_route(31, 81, 1, {65534, 0});
}

TEST_P(MixnetScenario, UniformMesh) {
  start(star_of(15, {13, 14, 42, 4}) + star_of(65534, {15, 42, 4, 98}) + "14-98 42-98");
  expect_route(13, 98, 10, {15, 14});
}

TEST_P(MixnetScenario, SymmetricRing) {
  start(line_of({31, 65534, 0, 81, 21, 42}) + "14-31:0 14-42:3");
  expect_route(14, 81, 1, {31, 65534, 0});
  expect_route(31, 81, 1, {65534, 0});
}

TEST_P(MixnetScenario, SymmetricMesh) {
  start(mesh_m + "15-42:2");
  expect_route(14, 42, 51, {98, 65534});
}

TEST_P(MixnetScenario, AsymmetricRing) {
  start(line_of({31, 65534, 0, 81, 21, 42, 15}) + "15-31:5:12345");
  expect_route(15, 31, 21, {});
  expect_route(31, 15, 21, {65534, 0, 81, 21, 42});
}

TEST_P(MixnetScenario, AsymmetricMesh) {
  start(mesh_m + "15-42:2:0");
  expect_route(14, 42, 7, {98, 65534});
  expect_route(42, 14, 7, {15});
}

TEST_P(MixnetScenario, Ping) {
  start(line_of({15, 13, 11, 9, 72, 84, 2, 42}));
  net->ping_by_mixnet(15, 42);
  wait();
  ASSERT_THAT(net->inbox(42), SizeIs(1));
  ASSERT_THAT(net->inbox(15), SizeIs(1));
  const SourceRoute request = std::get<mixnet::Ping>(net->inbox(42).at(0)).route;
  const SourceRoute response = std::get<mixnet::Ping>(net->inbox(15).at(0)).route;
  EXPECT_THAT(numbers_of({request.source, request.destination}), ElementsAre(15, 42));
  EXPECT_THAT(numbers_of(request.hops), ElementsAre(13, 11, 9, 72, 84, 2));
  EXPECT_THAT(numbers_of({response.source, response.destination}), ElementsAre(42, 15));
  EXPECT_THAT(numbers_of(response.hops), ElementsAre(2, 84, 72, 9, 11, 13));
  EXPECT_EQ(deliveries(), 2);
}

TEST_P(MixnetScenario, Random) {
  Topology topology = describe(ring_of(seven));
  options_of(topology, "15").set("--random-routing", "1");
  start(topology);
  net->send(15, 31, "hi", 100);
  wait();
  std::set<Numbers> routes;
  for (const Packet& packet : net->inbox(31)) {
    routes.insert(numbers_of(std::get<Data>(packet).route.hops));
  }
  EXPECT_THAT(routes, Each(SizeIs(testing::Le(256))));
  EXPECT_GE(routes.size(), 2);
  EXPECT_THAT(net->inbox(31), SizeIs(100));
  EXPECT_EQ(deliveries(), 100);
}

TEST_P(MixnetScenario, Mixing) {
  const std::map<int, int> sinks{{15, 71}, {31, 21}, {13, 42}};
  Topology topology = describe(star_of(64, {15, 31, 13, 71, 21, 42}));
  options_of(topology, "64").set("--mixing", "6");
  for (const char* source : {"15", "31", "13"}) options_of(topology, source).set("--mixing", "3");
  start(topology);
  for (const auto& [source, sink] : sinks) net->send(64, sink);
  EXPECT_EQ(deliveries(), 0);
  for (const auto& [source, sink] : sinks) net->send(source, sink, "hi", 2);
  EXPECT_EQ(deliveries(), 0);
  for (const auto& [source, sink] : sinks) net->send(source, sink);
  wait();
  for (const auto& [source, sink] : sinks) EXPECT_THAT(net->inbox(sink), SizeIs(4));
  EXPECT_EQ(deliveries(), 12);
}

}  // namespace
}  // namespace vnet::mixnet
