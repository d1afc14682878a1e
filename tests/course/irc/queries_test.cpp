// What `--standard` tells about users, topics and servers, here and across the network.

#include <regex>

#include "base/text.hpp"
#include "support/test_chat.hpp"

namespace vnet::irc {
namespace {

TEST(IrcMask, WildcardsEscapesAndCase) {
  EXPECT_TRUE(matches_mask("A?n*", "ann"));
  EXPECT_TRUE(matches_mask("x[\\]", "X{|}"));
  EXPECT_TRUE(matches_mask("a\\*", "a*"));
  EXPECT_FALSE(matches_mask("a\\*", "ab"));
  EXPECT_FALSE(matches_mask("?", ""));
  std::string costly;
  while (costly.size() < 100) costly += "*a";
  EXPECT_FALSE(matches_mask(costly + "b", std::string(100, 'a')));
}

TEST(IrcMaskProperty, ItAgreesWithRegularExpressions) {
  SeededRandom random(1);
  const auto draw = [&](std::string_view letters) {
    std::string text(random.below(7), ' ');
    for (char& c : text) c = letters[random.below(letters.size())];
    return text;
  };
  for (int round = 0; round < 2000; ++round) {
    const std::string mask = draw("ab*?");
    const std::string text = draw("ab");
    std::string pattern;
    for (const char c : mask) pattern += c == '*' ? ".*" : std::string(1, c == '?' ? '.' : c);
    ASSERT_EQ(matches_mask(mask, text), std::regex_match(text, std::regex(pattern)))
        << mask << " " << text;
  }
}

/// ann and bob are on server 1, and far is two links away, by either of two ways.
class IrcQueries : public testing::Test {
 protected:
  IrcQueries() {
    net.server_config = {.is_standard = true, .clock_offset = 1'000'000'000s};
    net.start_all(true);
    ann = net.user(1, "ann", "#c");
    bob = net.user(1, "bob", "#c");
    far = net.user(4, "Far", "#c");
    net.heard(ann);
  }
  /// The replies, without the server's name.
  TestChat::Lines ask(StreamId client, const std::string& line) {
    TestChat::Lines lines = net.type(client, line + "\r\n");
    for (std::string& one : lines) {
      if (one.starts_with(":node")) one.erase(0, one.find(' ') + 1);
    }
    return lines;
  }
  std::string nicks_shown(StreamId client, const std::string& line) {
    std::vector<std::string> nicks;
    for (const std::string& one : ask(client, line)) {
      if (one.starts_with("352")) nicks.emplace_back(split_words(one).at(6));
    }
    return join(nicks, " ");
  }

  TestChat net{"1-2 1-3 2-4 3-4"};
  StreamId ann;
  StreamId bob;
  StreamId far;
};

TEST_F(IrcQueries, WhoisDescribesUsersHereAndElsewhere) {
  ask(far, "JOIN #d\nAWAY :at lunch: back soon\nPRIVMSG #d :x");
  net.run_for(7s);
  EXPECT_THAT(ask(ann, "WHOIS far"),
              ElementsAre("311 ann Far u 127.0.0.1 * :Real Name", "319 ann Far :#c #d",
                          "312 ann Far node4.vnet :Node 4", "301 ann Far :at lunch: back soon",
                          "317 ann Far 7 1000000000 :seconds idle, signon time",
                          "318 ann far :End of /WHOIS list"));
  EXPECT_THAT(ask(ann, "WHOIS bob bob"), Contains("312 ann bob node1.vnet :Node 1"));
  EXPECT_THAT(ask(ann, "WHOIS node4.* far"), Contains(HasSubstr("311 ann Far")));
  EXPECT_THAT(ask(ann, "WHOIS b?b,f*"), Contains(HasSubstr("311")).Times(2));
  EXPECT_THAT(ask(ann, "WHOIS nobody"), ElementsAre("401 ann nobody :No such nick/channel",
                                                    "318 ann nobody :End of /WHOIS list"));
  EXPECT_THAT(ask(ann, "WHOIS"), ElementsAre("431 ann :No nickname given"));
  EXPECT_THAT(ask(ann, "WHOIS no.where bob"), ElementsAre("402 ann no.where :No such server"));
}

TEST_F(IrcQueries, OfNamesakesTheNearestIsDescribed) {
  net.user(3, "far");
  EXPECT_THAT(ask(ann, "WHOIS far"), testing::AllOf(Contains(HasSubstr("node3.vnet")),
                                                    Contains(HasSubstr("311")).Times(1)));
}

TEST_F(IrcQueries, WhoTakesChannelsAndMasksAndListsEachUserOnce) {
  ask(far, "AWAY :out");
  EXPECT_THAT(
      ask(ann, "WHO #C"),
      ElementsAre("352 ann #c u 127.0.0.1 node1.vnet ann H :0 Real Name", HasSubstr("bob H"),
                  "352 ann #c u 127.0.0.1 node4.vnet Far G :2 Real Name",
                  "315 ann #C :End of /WHO list"));
  for (const char* everybody : {"WHO", "WHO 0", "WHO *", "WHO 127.0.0.*", "WHO :real n*"})
    EXPECT_EQ(nicks_shown(ann, everybody), "ann bob Far") << everybody;
  EXPECT_EQ(nicks_shown(ann, "WHO ?a*r"), "Far");
  EXPECT_EQ(nicks_shown(ann, "WHO node4.vnet"), "Far");
  EXPECT_EQ(nicks_shown(ann, "WHO BOB"), "bob");
  EXPECT_EQ(nicks_shown(ann, "WHO * o"), "");
  EXPECT_THAT(ask(ann, "WHO x*y"), ElementsAre("315 ann x*y :End of /WHO list"));
}

TEST_F(IrcQueries, InvisibleUsersShowOnlyToTheirChannelsOrByName) {
  ask(bob, "MODE bob +i");
  ask(far, "MODE far +i\nJOIN #secret");
  const StreamId outsider = net.user(1, "out");
  for (const char* query :
       {"WHO #c", "WHO node4.vnet", "WHO *", "WHO f*", "WHOIS *", "WHOIS f??"}) {
    EXPECT_THAT(ask(outsider, query),
                Each(Not(testing::AnyOf(HasSubstr("Far"), HasSubstr("bob")))));
  }
  EXPECT_EQ(nicks_shown(ann, "WHO *"), "ann bob out Far");
  EXPECT_EQ(nicks_shown(outsider, "WHO far"), "Far");
  EXPECT_THAT(ask(outsider, "WHOIS far"), Not(Contains(HasSubstr("319"))));
  EXPECT_THAT(ask(ann, "WHOIS far"), Contains("319 ann Far :#c"));
}

TEST_F(IrcQueries, IsonAndUserhostAnswerInOneLineAndInOrder) {
  ask(far, "AWAY :out");
  EXPECT_THAT(
      ask(ann, "ISON far nobody :BOB * #c\nISON nobody\nUSERHOST far x bob\nISON\nPING 1"),
      ElementsAre("303 ann :Far bob", "303 ann :", "302 ann :Far=-u@127.0.0.1 bob=+u@127.0.0.1",
                  "461 ann ISON :Not enough parameters", HasSubstr("PONG")));
  EXPECT_THAT(ask(ann, "USERHOST a b c d e bob"), ElementsAre("302 ann :"));
  std::string many = "ISON";
  while (many.size() < 506) many += " far";
  const std::string answer = net.type(ann, many + "\n").at(0);
  EXPECT_THAT(answer, testing::EndsWith(" Far"));
  EXPECT_GT(answer.size(), 500);
}

TEST_F(IrcQueries, AnAwayUserAnswersAMessageButNoNoticeOrChannel) {
  EXPECT_THAT(ask(bob, "AWAY :here"), ElementsAre("306 bob :You have been marked as being away"));
  ask(far, "AWAY :" + std::string(199, 'x') + "\u00e9");
  EXPECT_THAT(ask(ann, "PRIVMSG bob,far :hi"),
              ElementsAre("301 ann bob :here", "301 ann Far :" + std::string(199, 'x')));
  EXPECT_THAT(ask(ann, "NOTICE bob,far :hi\nPRIVMSG #c :hi"), IsEmpty());
  EXPECT_THAT(ask(far, "AWAY :"), Contains("305 Far :You are no longer marked as being away"));
  EXPECT_THAT(ask(ann, "PRIVMSG far :hi"), IsEmpty());
}

TEST_F(IrcQueries, ATopicReachesEveryMemberAndLaterOnes) {
  EXPECT_THAT(ask(ann, "TOPIC #c"), ElementsAre("331 ann #c :No topic is set"));
  const std::string change = ":ann!u@127.0.0.1 TOPIC #c ::-) hello";
  EXPECT_THAT(ask(ann, "TOPIC #C ::-) hello"), ElementsAre(change));
  EXPECT_THAT(net.heard(bob), ElementsAre(change));
  EXPECT_THAT(net.heard(far), ElementsAre(change));
  EXPECT_THAT(ask(far, "LIST"), Contains("322 Far #c 1 ::-) hello"));
  EXPECT_THAT(
      ask(net.user(1, "cy"), "JOIN #c"),
      ElementsAre(HasSubstr("JOIN"), "332 cy #c ::-) hello", "333 cy #c ann!u@127.0.0.1 1000000000",
                  HasSubstr("353"), HasSubstr("366")));

  const StreamId dee = net.user(2, "dee");
  EXPECT_THAT(ask(dee, "TOPIC #c"), ElementsAre("332 dee #c ::-) hello", HasSubstr("333")));
  EXPECT_THAT(ask(dee, "TOPIC #c :mine"), ElementsAre("442 dee #c :You're not on that channel"));
  EXPECT_THAT(ask(dee, "TOPIC #none"), ElementsAre("403 dee #none :No such channel"));
  EXPECT_THAT(ask(dee, "JOIN #c"), Contains("332 dee #c ::-) hello"));
  ask(dee, "TOPIC #c :");
  EXPECT_THAT(ask(far, "TOPIC #c"),
              ElementsAre(":dee!u@127.0.0.1 TOPIC #c :", "331 Far #c :No topic is set"));
}

TEST_F(IrcQueries, ATopicIsCutBetweenCharactersAndEndsWithItsChannel) {
  ask(ann, "JOIN #t\nTOPIC #t :" + std::string(299, 'x') + "\u00e9");
  EXPECT_THAT(ask(far, "TOPIC #t"), Contains("332 Far #t :" + std::string(299, 'x')));
  EXPECT_THAT(ask(ann, "PART #t\nJOIN #t\nTOPIC #t"), Contains(HasSubstr("331")));
}

TEST_F(IrcQueries, TopicsSetApartOrByAFastClockEndUpTheSame) {
  net.kill_server(2);
  net.kill_server(3);
  ask(far, "TOPIC #c :older");
  ask(ann, "TOPIC #c :newer");
  net.start_server(2);
  net.run_for(2s);
  EXPECT_THAT(ask(far, "TOPIC #c"), Contains("332 Far #c :newer"));
  net.send_as_server(2, 1, "ASK 4 1 1 :TOPIC #c 2000000000000 Far!u@h :from a fast clock");
  ask(ann, "TOPIC #c :last");
  EXPECT_THAT(ask(far, "TOPIC #c"), Contains("332 Far #c :last"));
}

TEST_F(IrcQueries, WhowasKnowsTheLatestHoldersOnEveryServer) {
  ask(far, "NICK gone");
  net.run_for(2s);
  ask(bob, "NICK far\nQUIT");
  net.heard(ann);
  EXPECT_THAT(ask(ann, "WHOWAS far"),
              ElementsAre("314 ann far u 127.0.0.1 * :Real Name",
                          HasSubstr("312 ann far node1.vnet :2001-09-09 01:46:4"), HasSubstr("314"),
                          HasSubstr("node4.vnet"), "369 ann far :End of WHOWAS"));
  EXPECT_THAT(ask(ann, "WHOWAS far 1"), SizeIs(3));
  std::string changes;
  for (std::size_t count = 0; count < Server::max_history; ++count)
    changes += fmt::format("NICK n{}\n", count);
  ask(ann, changes + "NICK ann");
  EXPECT_THAT(ask(ann, "WHOWAS bob"), ElementsAre(HasSubstr("406"), HasSubstr("369")));
}

TEST_F(IrcQueries, AnInvitationCrossesTheNetwork) {
  EXPECT_THAT(ask(ann, "INVITE far #d"), ElementsAre("341 ann Far #d"));
  EXPECT_THAT(net.heard(far), ElementsAre(":ann!u@127.0.0.1 INVITE Far :#d"));
  EXPECT_THAT(ask(ann, "INVITE far #c"), ElementsAre("443 ann Far #c :is already on channel"));
  EXPECT_THAT(ask(ann, "INVITE nobody #c"), ElementsAre(HasSubstr("401")));
}

TEST_F(IrcQueries, TheOtherCommandsOfRealClientsGetTheirReplies) {
  ask(far, "MODE far +i");
  EXPECT_THAT(ask(ann, "LUSERS"),
              ElementsAre("251 ann :There are 2 users and 1 invisible on 4 servers",
                          "255 ann :I have 2 clients and 2 servers"));
  EXPECT_THAT(ask(ann, "LINKS *4*"),
              ElementsAre(HasSubstr("364 ann node4.vnet"), HasSubstr("365")));
  const std::vector<std::pair<std::string, std::string>> replies{
      {"TIME *.vnet", "391 ann node1.vnet :2001-09-09"},
      {"TIME else.where", "402"},
      {"VERSION", "351"},
      {"ADMIN", "423"},
      {"INFO", "371"},
      {"STATS u", "219 ann u"},
      {"KICK #c bob", "482"},
      {"OPER a b", "491"},
      {"KILL bob :x", "481"},
      {"SUMMON x", "445"}};
  for (const auto& [line, reply] : replies)
    EXPECT_THAT(ask(ann, line).at(0), testing::StartsWith(reply));
}

TEST_F(IrcQueries, AServerInTheCoursesModeAnswersServersButNotItsClients) {
  net.server_config.is_standard = false;
  net.start_server(2);
  net.run_for(2s);
  const StreamId old = net.user(2, "old", "#c");
  for (const char* command : {"WHOIS ann", "TOPIC #c", "AWAY", "ISON ann", "USERHOST ann", "TIME"})
    EXPECT_THAT(ask(old, command), ElementsAre(HasSubstr("421")));
  EXPECT_EQ(nicks_shown(old, "WHO o*\nWHO ann"), "");
  EXPECT_THAT(ask(ann, "AWAY :x\nTOPIC #c :x\nINVITE old #d\nISON old"), Contains("303 ann :old"));
  EXPECT_THAT(ask(old, "PRIVMSG ann :hi"), IsEmpty());
}

TEST_F(IrcQueries, ASilentServerDelaysTheAnswerWhichSaysThatItIsPartial) {
  net.freeze_server(2);
  std::vector<StreamId> requesters;
  while (requesters.size() <= Surveys::max_own)
    requesters.push_back(net.user(1, fmt::format("n{}", requesters.size())));
  for (const StreamId requester : requesters) EXPECT_THAT(ask(requester, "ISON far"), IsEmpty());
  net.hang_up(requesters.front());
  EXPECT_THAT(ask(ann, "ISON bob"), ElementsAre("303 ann :bob"));
  net.run_for(Surveys::timeout);
  EXPECT_THAT(net.heard(requesters.back()),
              ElementsAre(HasSubstr("NOTICE"), HasSubstr("303 n16 :Far")));
}

TEST(IrcSurveys, AServerThatTakesNoneIsNotWaitedFor) {
  TestChat net("1-2");
  net.server_config.is_standard = true;
  net.lost_line = "SURVEYS";
  net.start_all(true);
  EXPECT_THAT(net.type(net.user(1, "ann"), "ISON far\n"),
              ElementsAre(HasSubstr("NOTICE"), HasSubstr("303 ann")));
}

TEST_F(IrcQueries, AnAnswerIsBoundedAndJunkIsDropped) {
  for (std::size_t count = 0; count < Surveys::max_rows; ++count)
    net.type(net.connect(4), fmt::format("NICK n{}\nUSER u h s :x\n", count));
  const TestChat::Lines lines = ask(ann, "WHO *");
  EXPECT_THAT(lines, Contains(HasSubstr("352")).Times(2 + Surveys::max_rows));
  EXPECT_THAT(lines, Contains(HasSubstr("NOTICE")));
  for (const char* junk :
       {"ASK", "ASK 2 1 99 :SERVERS", "ROW 1 1 1", "RELAY 2 1 9 AWAY a!u@h #c :x"})
    net.send_as_server(2, 1, junk);
  EXPECT_EQ(net.journal.drops(DropReason::irc_malformed), 4);
}

}  // namespace
}  // namespace vnet::irc
