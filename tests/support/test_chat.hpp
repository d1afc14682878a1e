#pragma once

#include <map>
#include <memory>
#include <set>

#include "course/irc/server.hpp"
#include "course/srouted/local_requests.hpp"
#include "support/literals.hpp"

namespace vnet {

/// Routing daemons and IRC servers on virtual time. Everything takes a millisecond to arrive, and a
/// node's id is also its port.
class TestChat {
 public:
  using Id = std::uint32_t;
  using Lines = std::vector<std::string>;

  /// From "1-2 2-3". Nothing runs until it is started.
  explicit TestChat(std::string_view links, std::uint64_t seed = 1);

  void start_daemon(Id id);
  void start_server(Id id);
  void start_all(bool with_servers);
  void kill_daemon(Id id);
  void kill_server(Id id);
  /// It keeps its connections, but reads nothing more.
  void freeze_server(Id id);
  void run_for(Duration duration);

  /// The answer's lines, with the rows of a table sorted.
  Lines ask(Id id, std::string_view request);
  /// As if the neighbour had sent it.
  void inject(Id from, Id to, const Bytes& packet);

  StreamId connect(Id server);
  /// Connects, registers and joins, and forgets the replies.
  StreamId user(Id server, const std::string& nick, const std::string& channel = "");
  /// Sends bytes as they are, lets 100 ms pass, and returns `heard`.
  Lines type(StreamId client, std::string_view bytes);
  /// The lines since the last call.
  Lines heard(StreamId client);
  void hang_up(StreamId client);
  bool is_open(StreamId client) const { return ends_.contains(client); }
  /// Writes on the connection that one server has made to another.
  void send_as_server(Id from, Id to, const std::string& line);

  struct Sent {
    TimePoint at;
    Id from;
    Id to;
    Bytes bytes;

    linkstate::ChatPacket packet() const { return linkstate::ChatPacket::parse(bytes).value(); }
  };

  std::map<Id, std::set<Id>> neighbors;
  linkstate::DaemonConfig daemon_config{.cycle = 1s, .neighbor_timeout = 10s, .retransmit = 300ms};
  irc::Config server_config;
  double loss = 0;
  std::set<std::pair<Id, Id>> blocked;  ///< From, to.
  bool daemons_answer = true;
  std::string lost_line;  ///< No connection carries it.
  std::vector<Sent> sent;
  std::size_t relays_sent = 0;
  Journal journal;
  SeededRandom random;
  TimePoint now;
  std::map<Id, std::unique_ptr<linkstate::Daemon>> daemons;

 private:
  struct End {
    enum class Owner : std::uint8_t { test, daemon, server };

    Owner owner{};
    Id node = 0;
    StreamId peer{};
    bool is_reading = true;
    std::string unread;
  };

  struct Process final : Streams {
    Process(TestChat& chat, const irc::Config& config)
        : net(chat), id(config.id), server(config, *this, chat.journal, chat.random) {}

    StreamId dial(const Endpoint& to) override { return net.open({End::Owner::server, id}, to); }
    void send(StreamId stream, std::string_view bytes) override { net.write(stream, bytes); }
    void set_queue_limit(StreamId /*stream*/, std::size_t /*bytes*/) override {}
    void set_reading(StreamId stream, bool is_reading) override;
    void close(StreamId stream) override { net.hang_up(stream); }

    TestChat& net;
    Id id;
    irc::Server server;
  };

  void later(std::function<void()> action) { events_.emplace(now + 1ms, std::move(action)); }
  StreamId open(const End& caller, const Endpoint& to);
  void write(StreamId from, std::string_view bytes);
  void read(StreamId id);
  void close_later(StreamId id);
  void hang_up_all(End::Owner owner, Id node);

  std::map<Id, std::unique_ptr<Process>> servers_;
  std::map<StreamId, End> ends_;
  std::map<StreamId, std::string> heard_;
  std::multimap<TimePoint, std::function<void()>> events_;
  std::uint64_t last_stream_ = 0;
};

}  // namespace vnet
