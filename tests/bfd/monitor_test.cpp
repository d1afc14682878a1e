#include "bfd/monitor.hpp"

#include "rip/v2_speaker.hpp"
#include "support/test_network.hpp"

namespace vnet::bfd {
namespace {

/// The router r runs; the test plays its RIP neighbour a.
class Bfd : public testing::Test {
 protected:
  static constexpr Ipv4Address ours{10, 0, 1, 1};
  static constexpr Ipv4Address theirs{10, 0, 1, 2};

  void start(const Arguments::Values& options = {}) {
    net.emplace(topology_of("a-r", options));
    net->start("r");
    net->introduce("a", "r");
    advertise();
  }
  void SetUp() override { start(); }

  void send_udp(std::uint16_t port, const Bytes& message, std::uint8_t ttl = 255,
                Ipv4Address to = theirs) {
    net->inject("a", "r", net->arp_request("a", "r"));
    net->send_packet(
        "a", "r",
        packet_of({.ttl = ttl, .protocol = ip_protocol::udp, .source = ours, .destination = to},
                  UdpSegment{port, port, message}.encode(ours, to)));
  }
  void advertise(Ipv4Address to = rip::v2_group) {
    const rip::V2Entry route = rip::V2Entry::from({prefix("172.16.0.0/16"), rip::Metric{1}});
    send_udp(rip::v2_port, rip::V2Packet{rip::V2Packet::Command::response, {route}}.encode(), 1,
             to);
  }
  Packet packet_in(State state) {
    return {.state = state,
            .multiplier = 3,
            .my_discriminator = 77,
            .your_discriminator = session().discriminator(),
            .desired_min_tx = 300ms,
            .required_min_rx = 300ms};
  }
  void say(const Packet& packet) { send_udp(control_port, packet.encode()); }
  void keep_saying(const Packet& packet, Duration length) {
    for (Duration time{}; time < length; time += 250ms, net->run_for(249ms)) say(packet);
  }
  void come_up() {
    say(packet_in(State::init));
    Packet final = packet_in(State::up);
    final.final = true;
    say(final);
    net->captured.clear();
  }

  const Session& session() { return net->node("r").bfd()->peers().begin()->second.session; }
  bool has_route() { return net->route("r", ip("172.16.0.1")).has_value(); }
  std::vector<Captured> sent() {
    std::vector<Captured> found = net->ip_from("r", ip_protocol::udp);
    std::erase_if(found,
                  [](const Captured& one) { return load_be16(one.payload(), 2) != control_port; });
    return found;
  }
  Packet last() { return Packet::parse(sent().back().payload().subspan(8)).value(); }
  std::pair<Duration, Duration> gaps() {
    const std::vector<Captured> packets = sent();
    std::vector<Duration> between;
    for (std::size_t i = 1; i < packets.size(); ++i)
      between.push_back(packets[i].at - packets[i - 1].at);
    const auto [least, most] = std::ranges::minmax(between);
    return {least, most};
  }

  std::optional<TestNetwork> net;
};

TEST_F(Bfd, StartsTowardARipNeighbourByteForByte) {
  const Captured first = sent().at(0);
  EXPECT_EQ(first.header().ttl, 255);
  EXPECT_GE(load_be16(first.payload(), 0), 49152);
  EXPECT_EQ(to_bytes(first.payload().subspan(8)),
            hex(fmt::format("20400318 {:08x} 00000000 000f4240 000493e0 00000000",
                            session().discriminator())));
}

TEST_F(Bfd, FollowsEveryEdgeOfTheStateMachine) {
  using enum State;
  const std::map<State, std::array<State, 4>> after_hearing{
      {down, {down, init, up, down}}, {init, {down, init, up, up}}, {up, {down, down, up, up}}};
  for (const auto& [from, results] : after_hearing) {
    for (const State heard : {admin_down, down, init, up}) {
      start();
      if (from != down) say(packet_in(from == init ? down : init));
      say(packet_in(heard));
      EXPECT_EQ(session().state(), results.at(static_cast<std::size_t>(heard)))
          << name_of(from) << " hears " << name_of(heard);
    }
  }
}

TEST_F(Bfd, PollsForTheFasterRateAndAnswersPolls) {
  Packet poll = packet_in(State::init);
  poll.poll = true;
  say(poll);
  EXPECT_TRUE(Packet::parse(sent().at(1).payload().subspan(8))->final);
  EXPECT_TRUE(last().poll && !last().final && last().desired_min_tx == 300ms);
  come_up();
  keep_saying(packet_in(State::up), 30s);
  EXPECT_FALSE(last().poll);
  EXPECT_TRUE(gaps().first >= 225ms && gaps().first < 235ms && gaps().second > 290ms &&
              gaps().second <= 300ms);
}

TEST_F(Bfd, SilenceForTheDetectionTimeTakesTheNeighboursRoutes) {
  come_up();
  Packet slow = packet_in(State::up);
  slow.multiplier = 5;
  slow.desired_min_tx = 400ms;
  say(slow);
  net->run_for(1998ms);
  EXPECT_TRUE(has_route());
  net->run_for(2ms);
  EXPECT_FALSE(has_route());
  EXPECT_EQ(last().diagnostic, Diagnostic::detection_time_expired);
  EXPECT_EQ(last().your_discriminator, 0);
  EXPECT_EQ(last().desired_min_tx, 1s);
}

TEST_F(Bfd, AnOverduePacketIsPolledForAndLossRaisesTheMultiplier) {
  come_up();
  net->run_for(440ms);
  EXPECT_FALSE(last().poll);
  net->run_for(20ms);
  EXPECT_TRUE(last().poll);
  say(packet_in(State::up));
  net->run_for(600ms);
  EXPECT_EQ(last().multiplier, 3);
  say(packet_in(State::up));
  EXPECT_EQ(last().multiplier, 17);
  net->run_for(5s);
  EXPECT_TRUE(has_route()) << "though the peer's multiplier is still 3";
}

TEST_F(Bfd, ALongerIntervalIsUsedOnlyOnceThePeerHasConfirmedIt) {
  come_up();
  net->node("r").impair("r-a", {{.rate = 16'000}});
  keep_saying(packet_in(State::up), 3s);
  EXPECT_TRUE(last().poll && last().desired_min_tx == 1089ms);
  EXPECT_EQ(session().interval(), 300ms);
  Packet final = packet_in(State::up);
  final.final = true;
  say(final);
  EXPECT_EQ(session().interval(), 1089ms);
}

TEST_F(Bfd, AHandshakeThatBreaksOffTakesNoRoutes) {
  say(packet_in(State::init));
  say(packet_in(State::down));
  EXPECT_TRUE(has_route());
}

TEST_F(Bfd, ADeadNeighbourIsStillAskedForItsTable) {
  come_up();
  net->run_for(1min);
  net->introduce("a", "r");
  net->run_for(2s);
  EXPECT_THAT(net->ip_from("r", ip_protocol::udp), Contains(testing::Truly([](const Captured& one) {
                return one.header().destination == ours &&
                       load_be16(one.payload(), 2) == rip::v2_port;
              })));
}

TEST_F(Bfd, SendsNoFasterThanThePeerAllowsAndNotAtAllOnDemand) {
  come_up();
  Packet packet = packet_in(State::up);
  packet.required_min_rx = 2s;
  keep_saying(packet, 20s);
  EXPECT_GE(gaps().first, 1500ms);
  for (const bool on_demand : {false, true}) {
    packet.demand = on_demand;
    packet.required_min_rx = on_demand ? 300ms : 0ms;
    net->captured.clear();
    keep_saying(packet, 5s);
    EXPECT_THAT(sent(), IsEmpty());
  }
}

TEST_F(Bfd, TheTimersAreConfigurable) {
  start({{"--bfd-interval", {"500ms"}}, {"--bfd-multiplier", {"1"}}});
  come_up();
  keep_saying(packet_in(State::up), 30s);
  EXPECT_EQ(last().multiplier, 1);
  EXPECT_TRUE(gaps().first >= 375ms && gaps().second <= 450ms);
}

TEST_F(Bfd, ANeighbourThatNeverSpeaksItKeepsItsRoutesAndIsSoonLeftAlone) {
  for (int update = 0; update < 20; ++update, net->run_for(30s)) advertise();
  EXPECT_TRUE(has_route());
  EXPECT_LT(sent().size(), 20);
  say(packet_in(State::down));
  EXPECT_EQ(last().state, State::init);
}

TEST_F(Bfd, APortUnreachableReachesTheSessionAndEndsItsTries) {
  const Bytes quoted = to_bytes(sent().at(0).packet());
  net->send_packet("a", "r",
                   packet_of({.protocol = ip_protocol::icmp, .source = ours, .destination = theirs},
                             IcmpMessage{IcmpType::unreachable, 3, 0, quoted}.encode()));
  net->run_for(10s);
  EXPECT_THAT(sent(), SizeIs(2));
  EXPECT_EQ(net->drops("r", DropReason::icmp_ignored), 0);
}

TEST_F(Bfd, SwitchingItOffIsNoFailure) {
  come_up();
  say(packet_in(State::admin_down));
  net->run_for(10s);
  EXPECT_TRUE(has_route());
  say(packet_in(State::init));
  net->stop("r");
  EXPECT_EQ(last().state, State::admin_down);
}

TEST_F(Bfd, ANeighbourThatComesBackWithoutItIsBelievedOnceItAnswers) {
  come_up();
  net->run_for(5s);
  advertise();
  EXPECT_FALSE(has_route());
  EXPECT_TRUE(rip::V2Packet::parse(net->ip_from("r", ip_protocol::udp).back().payload().subspan(8))
                  ->is_whole_table_request());
  advertise(theirs);
  EXPECT_TRUE(has_route());
}

TEST_F(Bfd, EachInvalidPacketIsDiscarded) {
  come_up();
  const Bytes good = packet_in(State::down).encode();
  send_udp(control_port, good, 254);
  EXPECT_EQ(net->drops("r", DropReason::bfd_wrong_ttl), 1);
  const auto send_with = [&](std::size_t at, const char* bytes) {
    Bytes packet = good;
    std::ranges::copy(hex(bytes), MutableBytes(packet).subspan(at).begin());
    send_udp(control_port, packet);
  };
  for (const char* start : {"40", "20 44", "20 41", "20 40 00", "20 40 03 17", "20 40 03 19",
                            "20400318 00000000", "20c00318 0000004d 00000000"}) {
    send_with(0, start);
  }
  EXPECT_EQ(net->drops("r", DropReason::bfd_malformed), 8);
  send_with(8, "12345678");
  EXPECT_EQ(net->drops("r", DropReason::bfd_no_session), 1);
  EXPECT_EQ(session().state(), State::up);
}

}  // namespace
}  // namespace vnet::bfd
