#include "support/test_chat.hpp"

namespace vnet::irc {
namespace {

using testing::StartsWith;

class IrcServer : public testing::Test {
 protected:
  explicit IrcServer(bool is_standard = false, bool controls_floods = false) {
    net.server_config = {.is_standard = is_standard, .controls_floods = controls_floods};
    net.start_all(true);
    ann = net.user(1, "ann", "#c");
    bob = net.user(1, "bob", "#c");
    net.heard(ann);
  }

  TestChat net{"1-2"};
  StreamId ann;
  StreamId bob;
};

TEST_F(IrcServer, TheRepliesAreThoseOfTheCourse) {
  const StreamId cy = net.connect(1);
  EXPECT_THAT(net.type(cy, "USER cu host server :C Y\n"), IsEmpty());
  EXPECT_THAT(net.type(cy, "NICK cy\n"),
              ElementsAre(":node1.vnet 375 cy :- node1.vnet Message of the day - ",
                          StartsWith(":node1.vnet 372 cy :- "),
                          ":node1.vnet 376 cy :End of /MOTD command"));
  EXPECT_THAT(net.type(cy, "JOIN #c\n"),
              ElementsAre(":cy JOIN #c", ":node1.vnet 353 cy = #c :ann bob cy",
                          ":node1.vnet 366 cy #c :End of /NAMES list"));
  EXPECT_THAT(
      net.type(cy, "WHO #c\n"),
      ElementsAre(":node1.vnet 352 cy #c u 127.0.0.1 node1.vnet ann H :0 Real Name",
                  HasSubstr(" bob H "), ":node1.vnet 352 cy #c cu 127.0.0.1 node1.vnet cy H :0 C Y",
                  ":node1.vnet 315 cy #c :End of /WHO list"));
  EXPECT_THAT(net.type(cy, "LIST\n"),
              ElementsAre(":node1.vnet 321 cy Channel :Users Name", ":node1.vnet 322 cy #c :3",
                          ":node1.vnet 323 cy :End of /LIST"));
  EXPECT_THAT(net.type(cy, "PRIVMSG #c,cy,ann :a b\n"), ElementsAre(":cy PRIVMSG cy :a b"));
  EXPECT_THAT(net.type(cy, "PART #c :bye\n"), ElementsAre(":cy!cu@127.0.0.1 QUIT :bye"));
  EXPECT_THAT(net.heard(ann), ElementsAre(":cy JOIN #c", ":cy PRIVMSG #c :a b",
                                          ":cy PRIVMSG ann :a b", ":cy!cu@127.0.0.1 QUIT :bye"));
}

TEST_F(IrcServer, JoiningLeavesTheLastChannelAndTheDaemonFollows) {
  EXPECT_EQ(net.type(ann, "JOIN #d\n").at(0), ":ann!u@127.0.0.1 QUIT :ann");
  EXPECT_THAT(net.type(bob, "NICK Rob[\nPRIVMSG #c :alone\n"),
              ElementsAre(HasSubstr("QUIT"), ":bob!u@127.0.0.1 NICK :Rob["));
  EXPECT_THAT(net.heard(ann), IsEmpty());
  EXPECT_THAT(net.ask(2, "USERTABLE"), ElementsAre("OK 2", "ann 1 1", "rob{ 1 1"));
  EXPECT_THAT(net.type(bob, "QUIT :bye\nJOIN #d\n"), IsEmpty());
  EXPECT_FALSE(net.is_open(bob));
  EXPECT_THAT(net.ask(2, "USERTABLE"), ElementsAre("OK 1", "ann 1 1"));
  EXPECT_THAT(net.ask(2, "CHANTABLE"), ElementsAre("OK 1", "#d 1"));
}

TEST_F(IrcServer, MistakesGetTheRepliesOfRfc1459) {
  net.user(1, "cy", "#other");
  const std::vector<std::pair<std::string, std::string>> replies{
      {"PRIVMSG nobody :x", "401 ann nobody :No such nick/channel"},
      {"PRIVMSG #none :x", "401 ann #none :No such nick/channel"},
      {"JOIN c", "403 ann c :No such channel"},
      {"JOIN #tenletter", "403 ann #tenletter :No such channel"},
      {"PART #none", "403 ann #none :No such channel"},
      {"PING", "409 ann :No origin specified"},
      {"PRIVMSG", "411 ann :No recipient given (PRIVMSG)"},
      {"PRIVMSG bob", "412 ann :No text to send"},
      {"RELAY 2 1 1 PRIVMSG x!y@z bob :x", "421 ann RELAY :Unknown command"},
      {"NICK", "431 ann :No nickname given"},
      {"NICK 9lives", "432 ann 9lives :Erroneus nickname"},
      {"NICK :a b", "432 ann a_b :Erroneus nickname"},
      {"NICK BOB", "433 ann BOB :Nickname is already in use"},
      {"PART #other", "442 ann #other :You're not on that channel"},
      {"JOIN", "461 ann JOIN :Not enough parameters"},
      {"USER a b c d", "462 ann :You may not reregister"},
      {"SERVER 2 x", "462 ann :You may not reregister"}};
  for (const auto& [line, reply] : replies)
    EXPECT_THAT(net.type(ann, line + "\r\n"), ElementsAre(":node1.vnet " + reply));
  EXPECT_THAT(net.type(ann, "NOTICE nobody :x\nNOTICE\n:prefix\n \n"), IsEmpty());
  EXPECT_THAT(net.type(net.connect(1), "JOIN #c\nQUIT\n"),
              ElementsAre(":node1.vnet 451 * :You have not registered", HasSubstr("451")));
  EXPECT_THAT(net.type(ann, "PRIVMSG nobody :x\nping 1\n"),
              ElementsAre(HasSubstr("401"), ":node1.vnet PONG node1.vnet :1"));
}

TEST_F(IrcServer, NoTextStartsANewLineAndNoLineIsTooLong) {
  using namespace std::string_literals;
  net.type(ann, "privmsg BOB :a\r:eve PRIVMSG bob :b\0:eve KICK\nPRIVMSG bob :"s);
  for (int piece = 0; piece < 5; ++piece)
    net.type(ann, std::string(497, 'x') + "\u00e9" + std::string(9000, ' '));
  net.type(ann, "QUIT\nPRIVMSG bob :" + std::string(491, 'x') + "\u00e9\u00e9\n");
  EXPECT_THAT(net.heard(bob), ElementsAre(":ann PRIVMSG bob :a", ":ann PRIVMSG bob :b",
                                          ":ann PRIVMSG bob :" + std::string(492, 'x'),
                                          ":ann PRIVMSG bob :" + std::string(491, 'x')));
  net.hang_up(ann);
  EXPECT_THAT(net.type(bob, ""), ElementsAre(":ann!u@127.0.0.1 QUIT :Connection closed"));
}

TEST_F(IrcServer, ChatGoesOnWithoutTheDaemonWhichIsToldEverythingWhenItReturns) {
  net.daemons_answer = false;
  net.type(ann, "PRIVMSG far :x\nPRIVMSG #c :here\nPING 1\n");
  EXPECT_THAT(net.heard(bob), ElementsAre(":ann PRIVMSG #c :here"));
  net.run_for(200ms);
  EXPECT_THAT(net.type(ann, "NICK anne\n"), Contains(HasSubstr("PONG")));
  net.daemons_answer = true;
  net.kill_daemon(1);
  net.run_for(20s);
  EXPECT_THAT(net.heard(ann), Contains(HasSubstr("401 anne far")));
  net.start_daemon(1);
  net.run_for(1200ms);
  EXPECT_THAT(net.ask(2, "USERTABLE"), ElementsAre("OK 2", "anne 1 1", "bob 1 1"));
}

TEST_F(IrcServer, AClientCannotPoseAsAServer) {
  const StreamId far = net.user(2, "far");
  for (const std::string lines :
       {"SERVER 2 token\nPROOF token\n",
        "SERVER 2 t\nPROOF 00000000000000000000000000000000\nPROOF\n", "SERVER 3 t\n"}) {
    const StreamId impostor = net.connect(1);
    EXPECT_THAT(net.type(impostor, lines + "RELAY 2 1 5 PRIVMSG eve!e@e ann :forged\n"),
                Not(Contains("LINKED")));
    EXPECT_FALSE(net.is_open(impostor));
  }
  const StreamId listener = net.connect(1);
  net.type(listener, "SERVER 2 t\n");
  EXPECT_THAT(net.type(ann, "PRIVMSG far :secret\n"), IsEmpty());
  EXPECT_THAT(net.heard(listener), IsEmpty());
  EXPECT_THAT(net.type(far, "PRIVMSG ann :real\n"), ElementsAre(":ann PRIVMSG far :secret"));
  EXPECT_THAT(net.heard(ann), ElementsAre(":far PRIVMSG ann :real"));
}

TEST_F(IrcServer, IdleConnectionsMakeRoomAndTimeOut) {
  const StreamId oldest = net.connect(1);
  StreamId newest{};
  for (std::size_t count = 0; count < Server::max_connections; ++count) newest = net.connect(1);
  EXPECT_THAT(net.type(ann, "PING 1\n"), SizeIs(1));
  EXPECT_FALSE(net.is_open(oldest));
  EXPECT_TRUE(net.is_open(newest));
  net.run_for(Server::registration_timeout);
  EXPECT_FALSE(net.is_open(newest));
  EXPECT_TRUE(net.is_open(ann));
}

struct StandardIrcServer : IrcServer {
  StandardIrcServer() : IrcServer(true) {}
};

TEST_F(StandardIrcServer, ItNegotiatesWelcomesAndHasManyChannels) {
  const StreamId cy = net.connect(1);
  EXPECT_THAT(net.type(cy, "CAP LS 302\nNICK cy\nUSER a@b 0 * :C\nCAP REQ :sasl\n"),
              ElementsAre(":node1.vnet CAP * LS :", ":node1.vnet CAP cy NAK :sasl"));
  EXPECT_THAT(
      net.type(cy, "CAP END\n"),
      ElementsAre(HasSubstr(" 001 cy "), HasSubstr(" 002 "), HasSubstr(" 003 "), HasSubstr(" 004 "),
                  HasSubstr(" 005 "), HasSubstr(" 375 "), HasSubstr(" 372 "), HasSubstr(" 376 ")));
  net.type(ann, "JOIN #d\n");
  net.type(cy, "JOIN #C,#d\nPRIVMSG #c :hi\nNICK cyd\nPART #d :so long\n");
  EXPECT_THAT(net.heard(ann),
              ElementsAre(":cy!a_b@127.0.0.1 JOIN #c", ":cy!a_b@127.0.0.1 JOIN #d",
                          ":cy!a_b@127.0.0.1 PRIVMSG #c :hi", ":cy!a_b@127.0.0.1 NICK :cyd",
                          ":cyd!a_b@127.0.0.1 PART #d :so long"));
  EXPECT_THAT(net.type(cy, "MODE #c\nMODE #c b\nMODE cyd +i\nLIST #d\n"),
              ElementsAre(HasSubstr("324 cyd #c +"), HasSubstr("368 cyd #c"), ":cyd MODE cyd :+i",
                          HasSubstr("321"), ":node1.vnet 322 cyd #d 1 :", HasSubstr("323")));
  EXPECT_EQ(net.type(net.user(1, "dee"), "NAMES #c\n").at(0), ":node1.vnet 353 dee = #c :ann bob");
  EXPECT_THAT(net.type(cy, "QUIT :bye\n"), ElementsAre("ERROR :Closing link: bye"));
}

struct FloodControlledIrcServer : IrcServer {
  FloodControlledIrcServer() : IrcServer(false, true) {}
};

TEST_F(FloodControlledIrcServer, AfterABurstAClientGetsOneMessageInTwoSeconds) {
  net.run_for(20s);
  for (int message = 0; message < 20; ++message) net.type(ann, "PRIVMSG bob :x\n");
  EXPECT_THAT(net.type(bob, "PING 1\n"), SizeIs(7 + 1));
  net.run_for(10s);
  EXPECT_THAT(net.heard(bob), SizeIs(5));
}

}  // namespace
}  // namespace vnet::irc
