#include "support/test_chat.hpp"

namespace vnet::linkstate {
namespace {

using Type = ChatPacket::Type;

Bytes lsa(RouterId origin, Sequence sequence, ChatState state, std::uint8_t ttl = 32) {
  return ChatPacket{.ttl = ttl, .origin = origin, .sequence = sequence, .state = std::move(state)}
      .encode();
}

TEST(ChatPacket, TheBytesAreThoseOfTheSpecification) {
  const Bytes bytes =
      hex("01200000 00000002 00000007 00000002 00000001 00000001 00000001 00000003"
          "626f6200 00000000 00000000 00000000 23706572 6c000000 00000000 00000000");
  EXPECT_EQ(lsa(2, 7, {{1, 3}, {"bob"}, {"#perl"}}), bytes);
  Bytes with_garbage = bytes;
  with_garbage[40] = 'x';
  EXPECT_EQ(ChatPacket::parse(with_garbage)->encode(), bytes);
}

/// Daemon 1 runs; the test plays its neighbours 2 and 3, which acknowledge nothing.
class OneDaemon : public testing::Test {
 protected:
  OneDaemon() {
    net.daemon_config = {};
    net.start_daemon(1);
    net.run_for(1ms);
    net.inject(3, 1, lsa(3, 5, {{1}}));
    net.inject(2, 1, lsa(2, 5, {{1}, {"bob"}}));
  }
  /// "TO: TYPE ORIGIN/SEQUENCE TTL".
  std::vector<std::string> sent(RouterId origin) {
    std::vector<std::string> lines;
    for (const TestChat::Sent& one : net.sent) {
      const ChatPacket packet = one.packet();
      if (packet.origin == origin)
        lines.push_back(fmt::format("{} {} to {}, TTL {}", packet.type == Type::ack ? "ack" : "lsa",
                                    packet.sequence, one.to, packet.ttl));
    }
    return lines;
  }

  TestChat net{"1-2 1-3"};
};

TEST_F(OneDaemon, ANewLsaIsAcknowledgedAndPassedOnUntilThatIsAcknowledged) {
  net.inject(2, 1, lsa(2, 7, {{1, 3}, {"bob"}, {"#perl"}}));
  EXPECT_EQ(net.sent.at(0).bytes, hex("01200001 00000002 00000007 00000000 00000000 00000000"));
  EXPECT_THAT(sent(2), ElementsAre("ack 7 to 2, TTL 32", "lsa 7 to 3, TTL 31"));
  net.inject(3, 1, ChatPacket{.type = Type::ack, .origin = 2, .sequence = 6}.encode());
  net.run_for(2900ms);
  EXPECT_THAT(sent(2), IsEmpty());
  net.run_for(100ms);
  EXPECT_THAT(sent(2), ElementsAre("lsa 7 to 3, TTL 31"));
  net.inject(3, 1, ChatPacket{.type = Type::ack, .origin = 2, .sequence = 7}.encode());
  net.run_for(10s);
  EXPECT_THAT(sent(2), IsEmpty());
}

TEST_F(OneDaemon, ACopyGoesNoFurtherAndNorDoesALastHop) {
  net.inject(3, 1, lsa(2, 5, {{1}, {"eve"}}));
  EXPECT_THAT(sent(2), ElementsAre("ack 5 to 3, TTL 32"));
  net.inject(2, 1, lsa(2, 6, {{1}, {"ann"}}, 1));
  EXPECT_THAT(sent(2), ElementsAre("ack 6 to 2, TTL 32"));
  EXPECT_THAT(net.ask(1, "USERTABLE"), ElementsAre("OK 1", "ann 2 1"));
}

TEST_F(OneDaemon, ARestartedNeighbourGetsItsOldNumberBackAndTheDatabase) {
  net.inject(2, 1, lsa(2, 1, {{1}}));
  EXPECT_THAT(sent(2), ElementsAre("ack 1 to 2, TTL 32", "lsa 5 to 2, TTL 31"));
  EXPECT_THAT(sent(3), ElementsAre("lsa 5 to 2, TTL 31"));
}

TEST_F(OneDaemon, ItOutbidsItsOwnOldLsaAndItsWithdrawalEvenAtTheLastNumber) {
  net.inject(2, 1, lsa(1, 100, {}));
  EXPECT_THAT(sent(1), Contains("lsa 101 to 3, TTL 32"));
  net.inject(2, 1, lsa(1, 101, {}, 0));
  EXPECT_THAT(sent(1), Contains("lsa 102 to 3, TTL 32"));
  net.inject(2, 1, lsa(1, 0xffffffff, {}));
  EXPECT_THAT(sent(1), Contains("lsa 4294967295 to 3, TTL 0"));
  net.run_for(3s);
  EXPECT_THAT(sent(1), Contains("lsa 1 to 3, TTL 32"));
}

TEST_F(OneDaemon, ATtlOfZeroRemovesAnLsaAndIsPassedOnOnce) {
  net.inject(3, 1, lsa(2, 4, {}, 0));
  EXPECT_THAT(net.ask(1, "NEXTHOP bob"), ElementsAre("OK 2 1"));
  net.inject(3, 1, lsa(2, 5, {}, 0));
  EXPECT_THAT(sent(2), ElementsAre("ack 5 to 3, TTL 32", "lsa 5 to 2, TTL 0"));
  net.inject(3, 1, lsa(2, 5, {}, 0));
  EXPECT_THAT(sent(2), SizeIs(1));
  net.inject(3, 1, lsa(2, 5, {{1}, {"bob"}}));
  EXPECT_THAT(net.ask(1, "NEXTHOP bob"), ElementsAre("NONE"));
  net.inject(2, 1, lsa(2, 1, {{1}, {"bob"}}));
  EXPECT_THAT(net.ask(1, "NEXTHOP bob"), ElementsAre("OK 2 1"));
}

TEST_F(OneDaemon, ASilentNeighbourIsWithdrawnAndASilentStrangerExpires) {
  net.inject(3, 1, lsa(9, 1, {{3}, {"far"}}));
  net.run_for(100s);
  net.inject(3, 1, lsa(3, 6, {{1, 9}}));
  net.run_for(19s);
  EXPECT_THAT(net.ask(1, "USERTABLE"), ElementsAre("OK 2", "bob 2 1", "far 3 2"));
  net.sent.clear();
  net.run_for(1s);
  EXPECT_THAT(net.ask(1, "USERTABLE"), ElementsAre("OK 0"));
  EXPECT_THAT(sent(2), Contains("lsa 5 to 3, TTL 0"));
  net.run_for(30s);
  const auto last_own = std::find_if(net.sent.rbegin(), net.sent.rend(),
                                     [](const auto& one) { return one.packet().origin == 1; });
  EXPECT_THAT(last_own->packet().state.links, ElementsAre(3));
}

TEST_F(OneDaemon, ALinkCountsOnlyIfBothEndsReportIt) {
  net.inject(2, 1, lsa(9, 1, {{2}, {"far"}}));
  EXPECT_THAT(net.ask(1, "NEXTHOP far"), ElementsAre("NONE"));
  net.inject(2, 1, lsa(2, 6, {{1, 9}}));
  EXPECT_THAT(net.ask(1, "NEXTHOP far"), ElementsAre("OK 2 2"));
}

TEST_F(OneDaemon, BadPacketsAndNamesAreCounted) {
  for (const char* bad : {"", "02200000 00000002 00000009 00000000 00000000 00000000",
                          "01200009 00000002 00000009 00000000 00000000 00000000",
                          "01200002 00000002 00000009 00000000 00000000 00000000",
                          "01200000 00000002 00000009 40000000 10000000 00000000"})
    net.inject(2, 1, hex(bad));
  EXPECT_EQ(net.journal.drops(DropReason::linkstate_malformed), 5);
  net.inject(2, 1, lsa(2, 6, {{1}, {"a b", "c\nOK", "sixteen-letters!", "good"}}));
  EXPECT_EQ(net.journal.drops(DropReason::linkstate_bad_entry), 3);
  EXPECT_THAT(net.ask(1, "USERTABLE"), ElementsAre("OK 1", "good 2 1"));
  for (RouterId origin = 10; origin < 4110; ++origin)
    net.daemons[1]->handle_datagram(2, lsa(origin, 1, {}), net.now);
  EXPECT_EQ(net.journal.drops(DropReason::linkstate_table_full), 7);
}

TEST_F(OneDaemon, AFullLsaFitsADatagramAndRefusesMore) {
  for (std::size_t user = 0; user < ChatState::max_names; ++user)
    ASSERT_THAT(net.ask(1, fmt::format("ADDUSER u{}", user)), ElementsAre("OK"));
  EXPECT_THAT(net.ask(1, "ADDCHAN #more"), ElementsAre(HasSubstr("ERROR a node holds 4000")));
  EXPECT_THAT(net.ask(1, "ADDUSER u7"), ElementsAre("OK"));
  net.sent.clear();
  net.run_for(10ms);
  EXPECT_THAT(net.sent.at(0).packet().state.users, SizeIs(4000));
  EXPECT_LE(net.sent.at(0).bytes.size() + 4 * ChatState::max_links, 65507);
  for (const char* bad : {"ADDUSER sixteen-letters!", "adduser x", "ADDUSER", "USERTABLE x"})
    EXPECT_THAT(net.ask(1, bad), ElementsAre(HasSubstr("ERROR")));
  for (const char* none : {"NEXTHOPS #c", "NEXTHOPS x #c", "NEXTHOPS 99 #c"})
    EXPECT_THAT(net.ask(1, none), ElementsAre("NONE"));
}

TEST(Daemons, TheTablesOfFigure2) {
  TestChat net("1-2 1-3 2-3 2-4 2-5 3-5 4-6 5-6");
  net.start_all(false);
  for (const RouterId node : {1U, 2U, 5U, 6U}) net.ask(node, "ADDCHAN #perl");
  for (const RouterId node : {1U, 3U, 4U, 6U}) net.ask(node, "ADDCHAN #c");
  net.run_for(50ms);
  const std::array flows{"#c 1",    "#c 3",    "#c 4",    "#c 6",
                         "#perl 1", "#perl 2", "#perl 5", "#perl 6"};
  const std::vector<std::vector<std::string>> hops{
      {" 2 3", "", "", "", " 2", "", "", ""},
      {" 4", " 4", " 1 3", " 1", " 4 5", " 1 4 5", " 1", " 1"},
      {"", " 1 2 5", "", "", "", "", "", ""},
      {" 6", "", " 2 6", " 2", " 6", " 6", "", " 2"},
      {"", " 6", "", " 3", "", "", " 2 6", ""},
      {"", "", "", " 4 5", "", "", "", " 4 5"}};
  for (RouterId node = 1; node <= 6; ++node) {
    std::vector<std::string> table{"OK 8"};
    for (std::size_t row = 0; row < flows.size(); ++row)
      table.push_back(flows.at(row) + hops[node - 1][row]);
    EXPECT_EQ(net.ask(node, "CHANTABLE"), table) << node;
  }
  EXPECT_THAT(net.ask(2, "NEXTHOPS 2 #c"), ElementsAre("OK 1 3 4"));
  EXPECT_THAT(net.ask(4, "NEXTHOPS 2 #c"), ElementsAre("OK 6"));
}

TEST(Daemons, TreesAreComputedOnDemandAndKeptUntilSomethingChanges) {
  TestChat net("1-2 2-3");
  net.start_all(false);
  net.ask(3, "ADDCHAN #c");
  net.run_for(50ms);
  const auto trees = [&] { return net.daemons[2]->directory().trees_computed(); };
  EXPECT_EQ(trees(), 0);
  for (int cycle = 0; cycle < 3; ++cycle) {
    EXPECT_THAT(net.ask(2, "NEXTHOPS 1 #c"), ElementsAre("OK 3"));
    net.run_for(1s);
    EXPECT_EQ(trees(), 1);
  }
  net.ask(3, "REMOVECHAN #c");
  net.run_for(50ms);
  EXPECT_EQ(trees(), 0);
  EXPECT_THAT(net.ask(2, "NEXTHOPS 1 #c"), ElementsAre("NONE"));
}

TEST(Daemons, ALinkThatFailsOneWayIsGoneRoundAndComesBack) {
  TestChat net("1-2 2-3 1-3");
  net.start_all(false);
  net.ask(1, "ADDUSER a");
  net.ask(2, "ADDUSER b");
  net.blocked = {{1, 2}};
  net.run_for(10100ms);
  EXPECT_THAT(net.ask(2, "NEXTHOP a"), ElementsAre("OK 3 2"));
  EXPECT_THAT(net.ask(1, "NEXTHOP b"), ElementsAre("OK 3 2"));
  net.blocked = {};
  net.run_for(1100ms);
  EXPECT_THAT(net.ask(1, "NEXTHOP b"), ElementsAre("OK 2 1"));
}

TEST(Daemons, SynchronizingSendsAFractionOfTheBytes) {
  const auto bytes_sent = [](bool synchronizes) {
    TestChat net("1-2 2-3 3-4 4-1");
    net.daemon_config.synchronizes = synchronizes;
    net.start_all(false);
    for (int user = 0; user < 100; ++user) net.ask(1, fmt::format("ADDUSER u{}", user));
    net.run_for(2s);
    net.sent.clear();
    for (int user = 0; user < 30; ++user) {
      net.ask(1, fmt::format("REMOVEUSER u{}", user));
      net.run_for(10s);
      EXPECT_EQ(net.ask(3, "USERTABLE").at(0), fmt::format("OK {}", 99 - user));
    }
    std::size_t total = 0;
    for (const TestChat::Sent& one : net.sent) total += one.bytes.size();
    return total;
  };
  EXPECT_LT(20 * bytes_sent(true), bytes_sent(false));
}

TEST(Daemons, AChangeThatDoesNotGiveItsDigestIsAskedForWhole) {
  TestChat net("1-2");
  net.daemon_config.synchronizes = true;
  net.start_daemon(1);
  net.inject(2, 1, lsa(2, 5, {{1}, {"old"}}));
  ChatPacket change{Type::change, 32, 2, 6, 5, ChatState{{1}, {"new"}}.digest(), {{1}, {"new"}}};
  net.inject(2, 1, change.encode());
  EXPECT_EQ(net.sent.at(0).packet().type, Type::request);
  EXPECT_THAT(net.ask(1, "USERTABLE"), ElementsAre("OK 1", "old 2 1"));
  change.state.users.insert("old");
  net.inject(2, 1, change.encode());
  EXPECT_THAT(net.ask(1, "USERTABLE"), ElementsAre("OK 1", "new 2 1"));
}

TEST(Daemons, AfterAStartOrARestartTheyFallSilentUntilTheNextCycle) {
  TestChat net("1-2 2-3");
  net.daemon_config = {};
  net.start_all(false);
  net.ask(3, "ADDUSER far");
  for (int start = 0; start < 2; ++start) {
    net.run_for(5s);
    net.start_daemon(1);
    net.run_for(100ms);
    EXPECT_THAT(net.ask(1, "NEXTHOP far"), ElementsAre("OK 2 2"));
    net.sent.clear();
    net.run_for(5s);
    EXPECT_THAT(net.sent, SizeIs(0));
  }
}

}  // namespace
}  // namespace vnet::linkstate
