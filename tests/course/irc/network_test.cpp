#include "support/chaos.hpp"
#include "support/test_chat.hpp"

namespace vnet::irc {
namespace {

using Id = TestChat::Id;

class IrcDiamond : public testing::Test {
 protected:
  IrcDiamond() {
    net.start_all(true);
    for (Id id = 1; id <= 4; ++id) users[id] = net.user(id, fmt::format("u{}", id), "#c");
  }

  TestChat net{"1-2 1-3 2-4 3-4"};
  std::map<Id, StreamId> users;
};

TEST_F(IrcDiamond, AMessageCrossesOnlyTheLinksThatItNeeds) {
  net.type(users[1], "PRIVMSG U4 :one\n");
  EXPECT_EQ(net.relays_sent, 2);
  net.type(net.user(1, "outsider"), "NOTICE #C :all\n");
  EXPECT_EQ(net.relays_sent, 2 + 3);
  EXPECT_THAT(net.heard(users[4]), ElementsAre(":u1 PRIVMSG u4 :one", ":outsider NOTICE #c :all"));
}

TEST_F(IrcDiamond, ADuplicateNickGetsTheMessageAtTheNearestHolder) {
  const StreamId near = net.user(3, "u4");
  net.type(users[1], "PRIVMSG u4 :x\n");
  EXPECT_THAT(net.heard(near), SizeIs(1));
  EXPECT_THAT(net.heard(users[4]), IsEmpty());
}

TEST_F(IrcDiamond, WrongUpstreamsCopiesSpentHopsAndJunkAreDropped) {
  net.send_as_server(4, 2, "RELAY 1 1 9 PRIVMSG u1!u@h #c :from downstream");
  net.send_as_server(4, 3, "RELAY 1 2 9 PRIVMSG u1!u@h #c :the source is next door");
  net.send_as_server(2, 1, "RELAY 1 3 9 PRIVMSG u1!u@h #c :our own");
  EXPECT_EQ(net.journal.drops(DropReason::irc_wrong_upstream), 3);
  net.send_as_server(2, 4, "RELAY 1 4 9 PRIVMSG u1!u@h #c :once");
  net.send_as_server(3, 4, "RELAY 1 4 9 PRIVMSG u1!u@h #c :once");
  EXPECT_EQ(net.journal.drops(DropReason::irc_duplicate), 1);
  net.send_as_server(1, 2, "RELAY 1 5 0 PRIVMSG u1!u@h u4 :spent");
  EXPECT_EQ(net.journal.drops(DropReason::irc_hop_limit), 1);
  for (const char* junk : {"RELAY 1 6 99 PRIVMSG u1!u@h u2 :x", "RELAY 1 6 9 KICK u1!u@h u2 :x",
                           "RELAY 1 6 9 PRIVMSG 9!u@h u2 :x", "RELAY", "JOIN #c"})
    net.send_as_server(1, 2, junk);
  EXPECT_EQ(net.journal.drops(DropReason::irc_malformed), 5);
  for (Id id = 1; id <= 3; ++id) EXPECT_THAT(net.heard(users[id]), IsEmpty());
  EXPECT_THAT(net.heard(users[4]), ElementsAre(":u1 PRIVMSG #c :once"));
}

TEST_F(IrcDiamond, AServerThatComesBackIsLinkedAtOnceAndItsOldNicksFade) {
  net.kill_server(2);
  net.run_for(1min);
  net.start_server(2);
  net.run_for(20ms);
  const StreamId moved = net.user(4, "u2");
  net.type(users[1], "PRIVMSG u2 :lost\n");
  net.type(users[1], "PRIVMSG u2 :found\n");
  EXPECT_THAT(net.heard(moved), ElementsAre(":u1 PRIVMSG u2 :found"));
}

TEST_F(IrcDiamond, ABurstArrivesWholeAndInOrder) {
  std::string burst;
  TestChat::Lines expected;
  for (int message = 0; message < 2000; ++message) {
    burst += fmt::format("PRIVMSG #c :{}\n", message);
    expected.push_back(fmt::format(":u1 PRIVMSG #c :{}", message));
  }
  net.type(users[1], burst);
  EXPECT_EQ(net.heard(users[4]), expected);
}

/// Breadth first, with neighbours in rising order, which finds the lexicographically smallest
/// paths.
std::map<Id, std::vector<Id>> paths_among_the_living(const TestChat& net, Id source) {
  std::map<Id, std::vector<Id>> paths{{source, {source}}};
  std::vector<Id> queue{source};
  for (std::size_t next = 0; next < queue.size(); ++next) {
    for (const Id neighbor : net.neighbors.at(queue[next])) {
      if (!net.daemons.contains(neighbor) ||
          !paths.try_emplace(neighbor, paths[queue[next]]).second)
        continue;
      paths[neighbor].push_back(neighbor);
      queue.push_back(neighbor);
    }
  }
  return paths;
}

void expect_true_tables(TestChat& net, Id node, const std::set<Id>& members) {
  TestChat::Lines users;
  TestChat::Lines flows;
  bool is_elsewhere = false;
  for (const auto& [other, path] : paths_among_the_living(net, node)) {
    if (other != node) users.push_back(fmt::format("u{} {} {}", other, path[1], path.size() - 1));
    if (!members.contains(other)) continue;
    is_elsewhere |= other != node;
    std::set<Id> hops;
    for (const auto& [end, branch] : paths_among_the_living(net, other)) {
      const auto here = std::ranges::find(branch, node);
      if (members.contains(end) && end != node && here != branch.end()) hops.insert(here[1]);
    }
    flows.push_back(fmt::format("#c {}", other));
    for (const Id hop : hops) flows.back() += fmt::format(" {}", hop);
  }
  if (!is_elsewhere) flows.clear();
  for (TestChat::Lines* table : {&users, &flows}) {
    std::ranges::sort(*table);
    table->insert(table->begin(), fmt::format("OK {}", table->size()));
  }
  EXPECT_EQ(net.ask(node, "USERTABLE"), users);
  EXPECT_EQ(net.ask(node, "CHANTABLE"), flows);
}

TEST(IrcProperty, WithLossAndRestartsTablesEndTrueAndEachMemberGetsEachMessageOnce) {
  for (std::uint64_t seed = 1; seed <= seed_count(12) && !HasFailure(); ++seed) {
    SCOPED_TRACE(seed);
    SeededRandom random(seed);
    const std::size_t count = 3 + random.below(9);
    TestChat net(random_links(random, count, random.below(10)), seed);
    net.loss = 0.2;
    net.daemon_config.neighbor_timeout = 12s;
    std::map<Id, StreamId> users;
    std::set<Id> members;
    const auto start = [&](Id id) {
      // A third of the networks synchronize, a third do not, and a third are mixed.
      net.daemon_config.synchronizes = seed % 3 == 2 ? random.chance(0.5) : seed % 3 == 1;
      net.start_daemon(id);
      net.start_server(id);
      random.chance(0.6) ? static_cast<void>(members.insert(id))
                         : static_cast<void>(members.erase(id));
      users[id] = net.user(id, fmt::format("u{}", id), members.contains(id) ? "#c" : "");
    };
    for (Id id = 0; id < count; ++id) start(id);
    for (int fault = 0; fault < 6; ++fault) {
      net.run_for(random.between(0s, random.chance(0.7) ? 1s : 15s));
      const auto id = static_cast<Id>(random.below(count));
      net.kill_daemon(id);
      net.kill_server(id);
      users.erase(id);
      if (random.chance(0.6)) start(id);
    }
    // A plain daemon whose restart went unnoticed hears of a synchronizing one at its next refresh.
    net.run_for(seed % 3 == 2 ? 60s : 20s);

    for (const auto& [id, user] : users) expect_true_tables(net, id, members);
    for (const auto& [source, sender] : users) {
      net.type(sender, "NOTICE #c :hi\n");
      const auto reach = paths_among_the_living(net, source);
      for (const auto& [id, user] : users)
        EXPECT_THAT(net.heard(user),
                    SizeIs(id != source && members.contains(id) && reach.contains(id) ? 1 : 0))
            << source << " to " << id;
    }
    EXPECT_EQ(net.journal.drops(DropReason::irc_duplicate) +
                  net.journal.drops(DropReason::irc_wrong_upstream),
              0);
  }
}

}  // namespace
}  // namespace vnet::irc
