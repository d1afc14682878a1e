#include "base/text.hpp"
#include "course/irc/server.hpp"
#include "course/srouted/local_requests.hpp"
#include "fuzz/message_steps.hpp"
#include "fuzz/targets.hpp"

namespace vnet::fuzz {
namespace {

/// Each message is both a datagram from a neighbour and a line on the local port.
void routing_daemon(ByteView input) {
  using namespace linkstate;
  Journal journal;
  const auto check = [](RouterId, const Bytes& packet) {
    require(ChatPacket::parse(packet).has_value(), "a packet is valid");
  };
  Daemon daemon({.id = 1,
                 .neighbors = {2, 3},
                 .cycle = 1s,
                 .neighbor_timeout = 10s,
                 .synchronizes = input.size() % 2 == 0},
                check, journal, {});
  for_each_message(input, [&](ByteView message, std::uint32_t link, TimePoint now) {
    daemon.handle_datagram(2 + link, message, now);
    answer_local_request(daemon, text_of(message));
    for (int turn = 0; daemon.next_deadline() <= now; ++turn, daemon.handle_timeout(now))
      require(turn < 1000, "the daemon comes to rest");
    for (const char* request : {"USERTABLE", "CHANTABLE"}) {
      const std::string table = answer_local_request(daemon, request);
      require(table.starts_with(fmt::format("OK {}\n", std::ranges::count(table, '\n') - 1)),
              "a table has as many lines as it says");
    }
  });
}

/// The daemon is stream 1 and the neighbour's link 2. Nothing is ever closed on the server.
class CheckedStreams final : public Streams {
 public:
  StreamId dial(const Endpoint& to) override { return StreamId{to.port}; }
  void send(StreamId id, std::string_view bytes) override {
    require(std::ranges::count(bytes, '\n') == 1 && bytes.find('\0') == std::string_view::npos &&
                bytes.find('\r') >= bytes.size() - 2,
            "one write is one line");
    require(bytes.size() <= (id == StreamId{2} ? irc::Relay::longest_line + 2 : 512),
            "a line fits");
    if (bytes.starts_with("SERVER")) token = trim(split_words(bytes).at(2));
  }
  void set_queue_limit(StreamId /*id*/, std::size_t /*bytes*/) override {}
  void set_reading(StreamId /*id*/, bool /*is_reading*/) override {}
  void close(StreamId /*id*/) override {}

  std::string token;
};

/// Each line starts with who sends it: the daemon, a neighbour's link, a proven server or a client.
void irc_server(ByteView input) {
  constexpr std::uint64_t stream_count = 6;
  Journal journal;
  SeededRandom random(1);
  CheckedStreams streams;
  irc::Server server({1, {{}, 1}, {{2, {{}, 2}}}, input.size() % 2 == 0, input.size() % 7 == 0},
                     streams, journal, random);
  TimePoint now;
  server.handle_timeout(now);
  for (std::uint64_t id = 3; id <= stream_count; ++id)
    server.handle_accepted(StreamId{id}, {}, now);
  server.handle_data(StreamId{2}, "SURVEYS\nLINKED\n", now);
  server.handle_data(StreamId{3}, fmt::format("SERVER 2 t\nPROOF {}\n", streams.token), now);
  for (const std::string_view line : split(text_of(input), '\n')) {
    if (line.empty()) continue;
    const StreamId id{1 + (static_cast<std::uint8_t>(line[0]) - std::uint64_t{'1'}) % stream_count};
    line[0] == 'X' ? server.handle_closed(id, "closed", now)
                   : server.handle_data(id, std::string(line.substr(1)) + '\n', now);
    now += 30ms;
    for (int turn = 0; server.next_deadline() <= now; ++turn, server.handle_timeout(now))
      require(turn < 1000, "the server comes to rest");
  }
}

}  // namespace

std::vector<Target> chat_targets() {
  using linkstate::ChatPacket;
  const auto daemon_seeds = [] {
    const ChatPacket lsa{.origin = 2, .sequence = 7, .state = {{1, 3}, {"bob"}, {"#perl"}}};
    const ChatPacket change{ChatPacket::Type::change,
                            9,
                            2,
                            8,
                            7,
                            linkstate::ChatState{{1}, {"ann", "bob"}, {"#perl"}}.digest(),
                            {{1}, {"ann"}}};
    return as_steps({lsa.encode(), ChatPacket{ChatPacket::Type::hello}.encode(), change.encode(),
                     to_bytes(bytes_of("ADDCHAN #perl")), to_bytes(bytes_of("NEXTHOPS 2 #perl"))});
  };
  const auto server_seeds = [] {
    // The input's length chooses the mode, so this comes in two. The server's first survey has the
    // number below.
    const std::string queries = fmt::format(
        "4NICK ann\n4USER a b c :d\n4WHOIS far,a*\n3ROW 1 {0} 1 :USER 2 far u h +i 5 9 #c 1 :Fout\n"
        "3DONE 1 {0} 1\n4JOIN #c\n4TOPIC #c :t\n4AWAY :x\n3ASK 2 1 1 :TOPIC #c 99999 far!u@h :new\n"
        "3ASK 2 2 1 :WHO :a?n*\n3ASK 2 3 1 :MEMBERS :#c\n3ASK 2 4 1 :FORMER :ann\n3ASK 2 5 1 "
        ":SERVERS\n"
        "3RELAY 2 1 9 INVITE far!u@h ann :#d\n3RELAY 2 2 9 AWAY far!u@h ann :out\n4ISON ann far\n"
        "4USERHOST ann\n4WHO *\n4WHOWAS far 1\n4INVITE ann #d\n4LUSERS\n4LINKS\n4TIME\n4KICK #c "
        "ann\n",
        (SeededRandom(1).next() >> 8) + 1);
    return std::vector<Bytes>{
        to_bytes(bytes_of("4CAP LS\n4NICK ann\n4USER a b c :d\n4CAP END\n5NICK bob\n5USER a b c "
                          ":d\n4JOIN #c,#d\n5JOIN #c\n4PRIVMSG #c,bob,far :hi\n"
                          "1OK\n1OK\n1OK\n1OK\n1OK 2\n1OK 2 1\n1NONE\n3RELAY 2 1 9 PRIVMSG far!u@h "
                          "#c :x\n3RELAY 5 2 9 NOTICE far!u@h eve :x\n1OK\n"
                          "5WHO #c\n5LIST\n5NAMES\n5MODE bob +i\n5MODE #c b\n5NICK rob\n5PART #c "
                          ":x\n6SERVER 2 x\n6PING 1\n4QUIT :bye\nX\n")),
        to_bytes(bytes_of(queries)), to_bytes(bytes_of(queries + "\n"))};
  };
  return {{"srouted", routing_daemon, daemon_seeds}, {"sircd", irc_server, server_seeds}};
}

}  // namespace vnet::fuzz
