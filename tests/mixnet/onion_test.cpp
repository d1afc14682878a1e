#include <numeric>
#include <set>

#include "base/text.hpp"
#include "support/test_mixnet.hpp"

namespace vnet::mixnet {
namespace {

class OnionNet : public TestMixnet {
 public:
  explicit OnionNet(const std::string& links, const Arguments::Values& options = {})
      : TestMixnet(mixnet_of(links, options)) {
    start_all();
    run_for(1s);
    captured.clear();
  }

  OnionSendReply write(int from, int to, const std::string& text, std::size_t replies = 1) {
    return tell(from,
                OnionSendRequest{{static_cast<Address>(to)}, to_bytes(bytes_of(text)), replies});
  }
  OnionSendReply answer(int from, const MixMessage& message, const std::string& text) {
    return tell(from, OnionAnswerRequest{message.id.value(), to_bytes(bytes_of(text))});
  }
  std::vector<MixMessage> messages(int address) {
    return ask(std::to_string(address), MixInboxRequest{}).messages;
  }
  std::vector<Captured> onions() const {
    std::vector<Captured> found;
    for (const auto& [frame, packet] : packets()) {
      if (std::holds_alternative<Onion>(packet)) found.push_back(frame);
    }
    return found;
  }

 private:
  OnionSendReply tell(int from, const auto& request) {
    OnionSendReply result = ask(std::to_string(from), request);
    run_for(10ms);
    return result;
  }
};

TEST(Onion, ALongMessageArrivesWithoutItsSenderAndIsAnsweredOncePerBlock) {
  OnionNet net(ring_of({1, 2, 3, 4, 5, 6}));
  const std::string text(onion::max_text_size, 'q');
  const OnionSendReply sent = net.write(1, 4, text, 3);
  EXPECT_EQ(sent.receipt.value().packets, 18);
  const MixMessage got = net.messages(4).at(0);
  EXPECT_EQ(got.body.value().text, text);
  EXPECT_FALSE(got.addressing);

  EXPECT_EQ(net.answer(4, got, std::string(1500, 'r')).receipt.value().packets, 2);
  EXPECT_THROW(net.answer(4, got, std::string(1500, 'r')), Error);
  EXPECT_EQ(net.answer(4, got, "last").is_sent, true);
  EXPECT_THROW(net.answer(4, got, ""), Error);
  const std::vector<MixMessage> answers = net.messages(1);
  ASSERT_EQ(answers.size(), 2);
  EXPECT_EQ(answers[0].body.value().size, 1500);
  EXPECT_EQ(answers[1].body.value().text, "last");
  EXPECT_EQ(answers[1].answers, sent.receipt.value().id);
  for (const Captured& one : net.onions()) EXPECT_EQ(one.packet().size(), 1500);
}

TEST(Onion, RoutesVaryAndEndAtSixteenHops) {
  Numbers line(18);
  std::iota(line.begin(), line.end(), 1);
  OnionNet net(line_of(line));
  net.run_for(3s);
  std::set<std::string> routes;
  for (int round = 0; round < 20; ++round) routes.insert(to_json(net.write(8, 9, "x", 0).route));
  EXPECT_GT(routes.size(), 6);
  EXPECT_EQ(net.messages(9).size(), 20);
  EXPECT_EQ(net.write(1, 17, "far").route.value().size(), 15);
  EXPECT_EQ(net.answer(17, net.messages(17).at(0), "back").is_sent, true);
  EXPECT_EQ(net.messages(1).size(), 1);
  EXPECT_EQ(net.write(1, 18, "too far").error.value().reason, "onion_route_too_long");
  EXPECT_EQ(net.write(1, 99, "nobody").error.value().reason, "onion_unknown_recipient");
  EXPECT_GE(net.write(5, 5, "a loop").route.value().size(), 1);
  EXPECT_EQ(net.messages(5).size(), 1);
}

TEST(Onion, AReplayIsDroppedAlsoAfterARestartAndThenExpires) {
  OnionNet net("1-2 2-3");
  net.write(1, 3, "once");
  const Bytes frame = net.onions().at(0).frame;
  net.send_frame("1", "2", frame);
  EXPECT_EQ(net.drops("2", DropReason::onion_replayed), 1);
  net.start("2");
  net.run_for(11min);
  net.send_frame("1", "2", frame);
  EXPECT_EQ(net.drops("2", DropReason::onion_replayed), 1);
  net.run_for(10min);
  net.send_frame("1", "2", frame);
  EXPECT_EQ(net.drops("2", DropReason::onion_expired), 1);
  ASSERT_EQ(net.messages(3).size(), 1);
  EXPECT_EQ(net.answer(3, net.messages(3)[0], "late").error.value().reason, "onion_expired");
}

TEST(Onion, AMarkInTheReservedBytesIsRefused) {
  OnionNet net("1-2");
  net.write(1, 2, "x");
  Bytes packet = to_bytes(net.onions().at(0).payload());
  ASSERT_TRUE(parse(packet));
  packet[7] = 1;
  EXPECT_FALSE(parse(packet));
}

TEST(Onion, CoverKeepsItsRateWhetherOrNotTheNodeWrites) {
  OnionNet net("1-2", {{"--mix-cover", {"20/s"}}});
  for (int round = 0; round < 300; ++round) {
    net.write(1, 2, "real", 0);
    net.run_for(90ms);
  }
  net.run_for(1s);
  for (const char* node : {"1", "2"}) {
    const auto sent = std::ranges::count(net.onions(), node, &Captured::sender);
    EXPECT_NEAR(static_cast<double>(sent), 620, 75) << node;
  }
  EXPECT_EQ(net.messages(2).size(), 300);
  EXPECT_EQ(net.messages(1).size(), 0);
  EXPECT_GT(net.node("1").onion()->counters().cover_received, 500);
}

TEST(Onion, AMessageThatCannotWaitIsRefusedWhole) {
  OnionNet net("1-2", {{"--mix-cover", {"1/h"}}});
  OnionSendReply last;
  for (int round = 0; round < 61; ++round)
    last = net.write(1, 2, std::string(onion::max_text_size, 'x'), 0);
  EXPECT_EQ(last.error.value().reason, "onion_queue_full");
  EXPECT_EQ(net.node("1").onion()->waiting(), 60 * 17);
}

TEST(Strategies, APoolSendsOnTheClockAndKeepsSomeBack) {
  OnionNet net("1-2",
               {{"--mix-strategy", {"pool"}}, {"--mix-delay", {"100ms"}}, {"--mix-pool", {"3"}}});
  net.run_for(37ms);
  net.send(1, 2, "x", 10);
  net.run_for(1s);
  EXPECT_EQ(net.inbox(2).size(), 7);
  EXPECT_EQ(net.router(1).pool_size(), 3);
  for (const auto& [frame, packet] : net.packets()) {
    if (!std::holds_alternative<Data>(packet)) continue;
    EXPECT_EQ(frame.at.time_since_epoch(), 1100ms);
  }
}

TEST(Strategies, PoissonDelaysAreExponentialAndThePoolIsBounded) {
  OnionNet net("1-2", {{"--mix-strategy", {"poisson"}}, {"--mix-delay", {"100ms"}}});
  for (int count = 0; count < 4100; ++count)
    std::ignore = net.router(1).send_data(Address{2}, {}, net.now());
  EXPECT_EQ(net.drops("1", DropReason::mix_pool_full), 4100 - Mixer::capacity);
  for (const double left : {0.368, 0.135, 0.050}) {
    net.run_for(100ms);
    EXPECT_NEAR(static_cast<double>(net.router(1).pool_size()) / Mixer::capacity, left,
                0.03);  // four standard deviations
  }
}

TEST(Strategies, AnOptionOfAnotherStrategyIsRefused) {
  for (const Arguments::Values& options :
       std::vector<Arguments::Values>{{{"--mix-delay", {"1s"}}},
                                      {{"--mix-strategy", {"poisson"}}, {"--mixing", {"2"}}},
                                      {{"--mix-cover", {"20"}}},
                                      {{"--mix-cover", {"101/s"}}}}) {
    EXPECT_THROW(node_config_from(Arguments(options).set("--mixnet", "1")), Error);
  }
}

}  // namespace
}  // namespace vnet::mixnet
