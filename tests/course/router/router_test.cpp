#include <deque>

#include "course/router/course_router.hpp"
#include "formats/ne_format.hpp"
#include "support/chaos.hpp"

namespace vnet::pathvector {
namespace {

/// The emulator and its routers on virtual time. Messages take none.
class Course {
 public:
  struct Process {
    Process(Course& course, RouterId id, std::uint16_t at)
        : port(at),
          router(id, {},
                 {[&course, at](const Bytes& message) {
                    course.emulator_.handle_datagram({{}, at}, message);
                  },
                  [this](const std::string& text) { log += text; }},
                 course.journal) {}
    std::uint16_t port;
    std::string log;
    CourseRouter router;
  };

  explicit Course(const std::string& file)
      : network(read_ne_file({"file", file})),
        emulator_(network,
                  {[this](const Endpoint& to, ByteView message) {
                     sent.emplace_back(to.port, to_bytes(message));
                   },
                   [this](const std::string& line) { said.push_back(line); }},
                  journal) {}

  void start(RouterId id) {
    routers.erase(id);
    routers.try_emplace(id, *this, id, ++last_port_).first->second.router.request_start();
  }
  void start_all() {
    for (const auto& [id, links] : network) start(id);
  }
  void inject(const Bytes& message) { emulator_.handle_datagram({{}, 9999}, message); }

  void run_for(Duration time) {
    for (const TimePoint end = now_ + time; now_ < end;) {
      for (auto& [id, process] : routers) process.router.handle_timeout(now_);
      while (delivered_ < sent.size()) deliver(sent[delivered_++]);
      now_ = end;
      for (auto& [id, process] : routers) now_ = std::min(now_, process.router.next_deadline());
    }
  }

  /// To the routers 0 to `count` - 1.
  std::vector<Cost> costs(RouterId id, std::size_t count) const {
    std::vector<Cost> all(count, course_infinity);
    for (const RouteUpdate::Entry& entry : routers.at(id).router.table())
      all.at(entry.destination) = entry.offer.cost;
    return all;
  }

  CourseNetwork network;
  Journal journal;
  std::deque<std::pair<std::uint16_t, Bytes>> sent;
  std::vector<std::string> said;
  std::map<RouterId, Process> routers;
  bool has_looped = false;

 private:
  void deliver(const std::pair<std::uint16_t, Bytes>& message) {
    for (auto& [id, process] : routers) {
      if (process.port != message.first) continue;
      process.router.handle_datagram(message.second, now_);
      process.router.handle_timeout(now_);
      for (const RouteUpdate::Entry& entry : process.router.table()) {
        const RouterPath& path = entry.offer.path;
        has_looped |= std::set(path.begin(), path.end()).size() != path.size();
      }
    }
  }

  Emulator emulator_;
  TimePoint now_;
  std::size_t delivered_ = 0;
  std::uint16_t last_port_ = 0;
};

const std::string four_routers = "4\n0 1 4\n0 2 50\n1 2 1\n2 3 6";

Bytes with_zeros(std::string_view digits, std::size_t zeros) {
  return ByteWriter().append(hex(digits)).append(Bytes(zeros)).finish();
}

TEST(CourseRouters, TheMessagesAreThoseOfTheCourse) {
  EXPECT_EQ(encode(InitRequest{3}), hex("00000003"));
  Course course(four_routers);
  course.start_all();
  EXPECT_EQ(course.sent.at(0).second,
            with_zeros("00000002 00000001 00000004 00000002 00000032", 64));
  course.run_for(1ms);
  const Bytes first_from_3 =
      ByteWriter()
          .append(hex("00000003 00000002 00000002"))
          .append(with_zeros("00000003 00000003 00000000 00000001 00000003", 36))
          .append(with_zeros("00000002 00000002 00000006 00000002 00000003 00000002", 32 + 448))
          .finish();
  EXPECT_EQ(course.sent.back().second, first_from_3);
  EXPECT_EQ(course.said.at(0), "R0 {2,  (R1, 4)(R2, 50)}");
  for (const char* line : {"NE receives INIT_REQUEST from R2", "NE sends INIT_RESPONSE to R0",
                           "NE receives RT_UPDATE from R1", "NE forwards RT_UPDATE to R0"})
    EXPECT_THAT(course.said, Contains(line));
}

TEST(CourseRouters, TheLogHasEachChangeAndOneLineForEachQuietPeriod) {
  Course course(four_routers);
  course.start_all();
  course.run_for(30s);
  EXPECT_THAT(
      course.routers.at(3).log,
      testing::StartsWith("<R3 -> R3> Path: R3, Cost: 0\n<R3 -> R2> Path: R3 -> R2, Cost: 6\n\n"));
  EXPECT_THAT(
      course.routers.at(3).log,
      testing::EndsWith("\n\n<R3 -> R3> Path: R3, Cost: 0\n<R3 -> R2> Path: R3 -> R2, Cost: 6\n"
                        "<R3 -> R0> Path: R3 -> R2 -> R1 -> R0, Cost: 11\n<R3 -> R1> Path: R3 -> "
                        "R2 -> R1, Cost: 7\n\n6:Converged\n"));
  course.routers.erase(1);
  course.run_for(15s);
  EXPECT_THAT(course.costs(0, 4), ElementsAre(0, 999, 50, 56));
  EXPECT_THAT(course.costs(3, 4), ElementsAre(56, 999, 6, 0));
  EXPECT_THAT(course.routers.at(3).log, testing::EndsWith(":Converged\n"));
  course.start(1);
  course.run_for(5s);
  EXPECT_THAT(course.costs(0, 4), ElementsAre(0, 4, 5, 11));
}

TEST(CourseRouters, TheEmulatorWaitsForEachRouterHoweverOftenOneAsks) {
  Course course("3 0 1 6");
  for (const RouterId id : {0U, 0U, 0U, 1U}) course.start(id);
  course.inject(encode(InitRequest{7}));
  course.inject(Bytes(5));
  course.inject(encode(RouteUpdate{0, 2}));
  EXPECT_THAT(course.sent, IsEmpty());
  for (const DropReason reason :
       {DropReason::pathvector_not_neighbor, DropReason::pathvector_malformed,
        DropReason::pathvector_wrong_receiver})
    EXPECT_EQ(course.journal.drops(reason), 1) << reason;
  course.start(2);
  ASSERT_THAT(course.sent, SizeIs(3));
  EXPECT_EQ(course.sent[0].first, 3);
  course.inject(with_zeros("00000000 00000001", 124));
  EXPECT_EQ(course.sent.back(), std::pair(std::uint16_t{4}, with_zeros("00000000 00000001", 124)));
}

TEST(CourseRoutersProperty, KillsAndRestartsEndOnDijkstrasCostsAndNoPathEverHasALoop) {
  for (std::uint64_t seed = 1; seed <= seed_count(100); ++seed) {
    SeededRandom random(seed);
    const std::size_t count = 2 + random.below(9);
    std::string links = random_links(random, count, random.below(12));
    std::ranges::replace(links, '-', '\t');
    std::string file = fmt::format("{}\n", count);
    for (const char c : links)
      file += c == ' ' ? fmt::format(" {}\n", random.below(100)) : std::string(1, c);
    Course course(file);
    course.start_all();
    for (int fault = 0; fault < 8; ++fault) {
      course.run_for(random.between(1ms, 5s));
      const auto id = static_cast<RouterId>(random.below(count));
      if (course.routers.erase(id) == 0 || random.chance(0.4)) course.start(id);
    }
    course.run_for(30s);

    Graph graph;
    for (const auto& [id, process] : course.routers) {
      for (const CourseLink& link : course.network.at(id)) {
        if (course.routers.contains(link.neighbor)) graph[id].push_back({link.neighbor, link.cost});
      }
    }
    for (const auto& [id, process] : course.routers) {
      std::vector<Cost> truth(count, course_infinity);
      for (const auto& [to, path] : shortest_paths(graph, id))
        truth[to] = static_cast<Cost>(path.cost);
      ASSERT_EQ(course.costs(id, count), truth) << "seed " << seed << ", router " << id;
    }
    ASSERT_FALSE(course.has_looped) << "seed " << seed;
  }
}

/// Router 0, with the neighbours 1 (cost 4) and 2 (cost 3).
class OneCourseRouter : public testing::Test {
 protected:
  OneCourseRouter() { router.handle_datagram(encode(InitResponse{{{1, 4}, {2, 3}}}), {}); }

  void hear(RouterId from, RouterId destination, Offer offer, Duration at = {}) {
    router.handle_datagram(encode(RouteUpdate{from, 0, {{destination, 0, std::move(offer)}}}),
                           TimePoint{at});
  }
  std::tuple<RouterId, Cost, RouterPath> row(RouterId destination) {
    const std::vector<RouteUpdate::Entry> table = router.table();
    const auto& entry = table.at(static_cast<std::size_t>(
        std::ranges::find(table, destination, &RouteUpdate::Entry::destination) - table.begin()));
    return {entry.next_hop, entry.offer.cost, entry.offer.path};
  }
  static std::tuple<RouterId, Cost, RouterPath> via(RouterId next_hop, Cost cost,
                                                    const RouterPath& path) {
    return {next_hop, cost, path};
  }

  Journal journal;
  std::vector<std::string> logged;
  CourseRouter router{
      0,
      CourseRouter::Spelling::handout,
      {[](const Bytes&) {}, [this](const std::string& text) { logged.push_back(text); }},
      journal};
};

TEST_F(OneCourseRouter, FollowsThePathVectorAndForcedUpdateRules) {
  EXPECT_THAT(
      logged,
      ElementsAre(
          "Routing Table:\n<R0 -> R0>, Path: R0, Cost: 0\n<R0 -> R1>, Path: R0 -> R1, Cost: 4\n"
          "<R0 -> R2>, Path: R0 -> R2, Cost: 3\n\n"));
  hear(1, 4, {5, {1, 4}});
  EXPECT_THAT(router.table(), SizeIs(4));
  EXPECT_EQ(row(4), via(1, 9, {0, 1, 4}));
  hear(2, 4, {2, {2, 8, 4}});
  EXPECT_EQ(row(4), via(2, 5, {0, 2, 8, 4}));
  hear(2, 4, {3, {2, 10, 4}});
  EXPECT_EQ(row(4), via(2, 6, {0, 2, 10, 4}));
  hear(2, 1, {0, {2, 20, 0, 1}});
  EXPECT_EQ(row(1), via(1, 4, {0, 1}));
  hear(1, 4, {2, {1, 4}});  // a tie
  hear(2, 4, {3, {2, 10, 4}});
  EXPECT_THAT(logged, SizeIs(4));
}

TEST_F(OneCourseRouter, TheNextHopsNewPathCountsAndOneThatCannotBeUsedWithdraws) {
  for (const Offer& bad : {Offer{1, {1, 0, 4}},
                           {1, {1, 5, 1, 4}},
                           {1, {}},
                           {995, {1, 4}},
                           {0xffffffff, {1, 4}},
                           {1, {1, 2, 3, 5, 6, 7, 8, 9, 10, 4}}}) {
    hear(1, 4, {5, {1, 4}});
    hear(1, 4, {5, {1, 7, 4}});
    EXPECT_EQ(row(4), via(1, 9, {0, 1, 7, 4}));
    hear(1, 4, bad);
    EXPECT_EQ(row(4), via(1, 999, {0, 1, 7, 4}));
  }
}

TEST_F(OneCourseRouter, ADeadNeighbourTakesEveryPathThatNamesIt) {
  hear(2, 4, {2, {2, 1, 4}}, 2s);
  router.handle_timeout(TimePoint{2999ms});
  EXPECT_EQ(row(1), via(1, 4, {0, 1}));
  router.handle_timeout(TimePoint{3s});
  EXPECT_EQ(row(1), via(1, 999, {0, 1}));
  EXPECT_EQ(row(4), via(2, 999, {0, 2, 1, 4}));
  EXPECT_EQ(row(2), via(2, 3, {0, 2}));
  hear(1, 1, {0, {1}}, 4s);
  EXPECT_EQ(row(1), via(1, 4, {0, 1}));
}

TEST_F(OneCourseRouter, BadMessagesAreCountedAndUnusedSlotsMayHoldAnything) {
  for (const Bytes& bad : {Bytes(571), Bytes(132), with_zeros("00000001 00000000 0000000b", 560),
                           with_zeros("0000000b", 80)})
    router.handle_datagram(bad, {});
  router.handle_datagram(encode(InitResponse{{{5, 1}}}), {});
  router.handle_datagram(encode(RouteUpdate{1, 2}), {});
  hear(5, 4, {1, {5, 4}});
  hear(1, 10, {1, {1, 10}});
  hear(1, 0, {0, {1}});
  EXPECT_EQ(journal.drops(DropReason::pathvector_malformed), 4);
  for (const DropReason reason :
       {DropReason::pathvector_unexpected, DropReason::pathvector_wrong_receiver,
        DropReason::pathvector_not_neighbor, DropReason::pathvector_bad_entry})
    EXPECT_EQ(journal.drops(reason), 1) << reason;
  EXPECT_THAT(logged, SizeIs(1));

  Bytes update = encode(RouteUpdate{1, 0, {{4, 4, {5, {1, 4}}}}});
  std::fill(update.begin() + 36, update.end(), 0xff);
  router.handle_datagram(update, {});
  EXPECT_EQ(row(4), via(1, 9, {0, 1, 4}));
}

}  // namespace
}  // namespace vnet::pathvector
