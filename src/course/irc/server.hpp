#pragma once

// sircd, an IRC server (RFC 1459, with the queries of RFC 2812). docs/sircd.md is its manual.
//
// Unlike RFC 1459's servers, these form no spanning tree and share no state. Each knows only its
// own users and channels, and announces their names to its routing daemon, srouted, which floods
// them in link-state advertisements. For each message the server asks the daemon for the next
// hops, and relays it there. A query about other servers' users is flooded as a survey.
//
// An accepted connection is a `Client`, in one of these states:
//   unregistered     NICK and USER make it a user, and SERVER an unproven server. It times out.
//   user             It may chat. Its commands are held while flood control or a lookup says so.
//   unproven server  It claims to be a neighbour, and must repeat the token that we sent there.
//   proven server    Its relays and surveys are accepted. We send ours on our own connection.
//
//   server               connections, flood control and the table of commands
//   server_registration  NICK, USER, CAP, PING, QUIT and user modes
//   server_channels      JOIN, PART, LIST, NAMES; server_topics has TOPIC
//   server_users         WHO, WHOIS and the other queries about users
//   server_information   queries about servers
//   server_relays        PRIVMSG and NOTICE, and what comes from other servers
//   server_surveys       this server's questions and answers
//   roster               the local nicks and channels
//   message, numerics    the client protocol's syntax and reply codes
//   relay, records       the lines between servers
//   surveys              the echo algorithm, which floods a question and gathers the answers
//   server_links         our connections to the neighbours
//   daemon_client        our connection to srouted; a dialer keeps each connection up

#include <cstddef>
#include <deque>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <string_view>

#include "course/irc/numerics.hpp"
#include "course/irc/relay.hpp"
#include "course/irc/roster.hpp"
#include "course/irc/server_links.hpp"
#include "course/irc/surveys.hpp"

namespace vnet::irc {

struct Config {
  NodeId id = 0;
  Endpoint daemon;
  std::map<NodeId, Endpoint> neighbors;
  /// Ordinary IRC, instead of the course's replies and its one channel for a client.
  bool is_standard = false;
  bool controls_floods = false;
  Duration clock_offset{};  ///< What makes a `TimePoint` the time since 1970.
};

/// The IRC server, apart from its sockets. After each call the driver runs `handle_timeout` if the
/// deadline has come.
class Server final : public StreamHandler {
 public:
  // Together they fit the routing daemon's LSA.
  static constexpr std::size_t max_users = 2000;
  static constexpr std::size_t max_channels = 2000;
  /// At this many, the oldest that has not registered makes room.
  static constexpr std::size_t max_connections = 3000;
  static constexpr std::size_t max_channels_each = 20;
  static constexpr std::size_t max_targets = 20;
  static constexpr std::size_t max_lookups_each = 256;
  static constexpr std::size_t max_history = 1000;
  static constexpr Duration registration_timeout = 5min;

  Server(Config config, Streams& streams, Journal& journal, Random& random);
  Server(const Server&) = delete;
  Server& operator=(const Server&) = delete;

  void handle_accepted(StreamId id, Ipv4Address from, TimePoint now) override;
  void handle_data(StreamId id, std::string_view bytes, TimePoint now) override;
  void handle_closed(StreamId id, std::string_view cause, TimePoint now) override;
  void handle_timeout(TimePoint now);
  TimePoint next_deadline() const;
  void shut_down(TimePoint now);

 private:
  using Handler = void (Server::*)(Client&, const Message&, TimePoint);
  // These run later, and only if the client that asked is still there.
  using SurveyHandler =
      std::function<void(const Client&, const std::vector<Surveys::Row>&, TimePoint)>;
  /// The nearest users come first.
  using UsersHandler =
      std::function<void(const Client&, const std::vector<UserRecord>&, TimePoint)>;
  /// Our own channel, if there is one, and the newest topic, if any server has the channel.
  using TopicHandler = std::function<void(const Client&, Channel*, const std::optional<Topic>&)>;

  struct Command {
    std::string_view name;
    Handler handler;
    bool needs_registration;
    std::size_t least_parameters;
  };

  // Connections: server.cpp.
  void read_lines(StreamId id, TimePoint now);
  /// When the message may be handled. `never` means after a lookup has ended.
  TimePoint allowed_at(const Client& client, const Message& message) const;
  const Command* command_named(std::string_view name) const;
  void handle_client_message(Client& client, const Message& message, TimePoint now);
  void disconnect(Client& client, std::string_view cause, TimePoint now);
  static std::string with_crlf(std::string_view line);
  void send_line(const Client& client, std::string_view line) {
    streams_.send(client.stream, with_crlf(line));
  }
  void send_to_all(const std::vector<Client*>& clients, std::string_view line,
                   const Client* except = nullptr);
  template <typename... Args>
  void reply(const Client& client, Numeric code, fmt::format_string<Args...> format,
             Args&&... args) {
    send_line(client, fmt::format(":{} {:03} {} {}", name_, static_cast<int>(code),
                                  client.nick.empty() ? "*" : client.nick,
                                  fmt::format(format, std::forward<Args>(args)...)));
  }
  std::size_t longest_name() const { return config_.is_standard ? Relay::longest_name : 9; }

  // Registration: server_registration.cpp.
  void on_nick(Client& client, const Message& message, TimePoint now);
  void on_user(Client& client, const Message& message, TimePoint now);
  void on_pass(Client& client, const Message& message, TimePoint now);
  void on_cap(Client& client, const Message& message, TimePoint now);
  void on_motd(Client& client, const Message& message, TimePoint now);
  void on_ping(Client& client, const Message& message, TimePoint now);
  void on_quit(Client& client, const Message& message, TimePoint now);
  void on_mode(Client& client, const Message& message, TimePoint now);
  void register_if_ready(Client& client, TimePoint now);

  // Channels: server_channels.cpp.
  void on_join(Client& client, const Message& message, TimePoint now);
  void on_part(Client& client, const Message& message, TimePoint now);
  void on_list(Client& client, const Message& message, TimePoint now);
  void on_who(Client& client, const Message& message, TimePoint now);
  void on_names(Client& client, const Message& message, TimePoint now);
  void join(Client& client, std::string_view name, TimePoint now);
  void part(Client& client, Channel& channel, std::string_view reason, TimePoint now);
  void list_members(const Client& client, const Channel& channel);
  void show_channel_mode(const Client& client, const Message& message);

  // Topics: server_topics.cpp.
  void on_topic(Client& client, const Message& message, TimePoint now);
  void show_topic(const Client& client, const std::string& channel, const Topic& topic);
  /// Does nothing unless it is newer.
  void take_topic(Channel& channel, const Topic& topic);
  void fetch_topic(Client& client, const std::string& name, TimePoint now);
  void exchange_topic(Client& client, const std::string& name, const TopicHandler& handle,
                      TimePoint now);

  // Users: server_users.cpp.
  void on_who_anywhere(Client& client, const Message& message, TimePoint now);
  void on_whois(Client& client, const Message& message, TimePoint now);
  void on_whowas(Client& client, const Message& message, TimePoint now);
  void on_ison(Client& client, const Message& message, TimePoint now);
  void on_userhost(Client& client, const Message& message, TimePoint now);
  void on_away(Client& client, const Message& message, TimePoint now);
  void on_invite(Client& client, const Message& message, TimePoint now);
  bool is_visible(const Client& requester, const UserRecord& user) const;
  void reply_to_who(const Client& requester, std::string_view channel, const UserRecord& user);
  void find_nicks(Client& client, const std::vector<std::string>& nicks, const UsersHandler& handle,
                  TimePoint now);
  void show_whois(const Client& requester, const std::string& mask,
                  const std::vector<UserRecord>& users);
  void describe(const Client& requester, const UserRecord& user);

  // Servers: server_information.cpp.
  void on_server_query(Client& client, const Message& message, TimePoint now);
  void on_lusers(Client& client, const Message& message, TimePoint now);
  void on_links(Client& client, const Message& message, TimePoint now);
  void on_refused(Client& client, const Message& message, TimePoint now);

  // Questions to and from other servers: server_surveys.cpp.
  void survey(Client& client, std::string question, SurveyHandler handle, TimePoint now);
  void find_users(Client& client, const std::string& question, bool is_local,
                  const UsersHandler& handle, TimePoint now);
  std::vector<std::string> answer(std::string_view question, TimePoint now);
  std::vector<UserRecord> users_for(const Message& question, TimePoint now);
  UserRecord record_of(const Client& client, TimePoint now) const;
  ServerRecord own_record() const;
  /// Adds its nick, which it is about to give up, to the history.
  void add_to_history(const Client& client, TimePoint now);
  std::uint64_t unix_ms(TimePoint at) const;

  // Messages, and other servers: server_relays.cpp.
  void on_message(Client& client, const Message& message, TimePoint now);
  void on_server(Client& client, const Message& message, TimePoint now);
  void handle_server_message(Client& server, NodeId neighbor, const Message& message,
                             TimePoint now);
  Relay relay_from(const Client& client, Relay::Kind kind, std::string_view target,
                   std::string_view text);
  void originate(const Client& client, Relay relay, TimePoint now);
  void answer_if_away(StreamId link, const Relay& relay, TimePoint now);
  void relay_to_user(Client& server, const Relay& relay, TimePoint now);
  void relay_to_channel(Client& server, NodeId upstream, const Relay& relay, TimePoint now);
  /// False if the target is not here.
  bool deliver(const Relay& relay, const Client* sender);
  void forward(Relay relay, const std::vector<NodeId>& hops);
  /// Asks the daemon on behalf of a connection, which may be gone by the answer.
  void look_up(StreamId requester, const std::string& request, DaemonClient::Callback callback,
               TimePoint now);
  void begin_lookup(StreamId requester, TimePoint now);
  void end_lookup(StreamId requester, TimePoint now);

  Config config_;
  std::string name_;
  Streams& streams_;
  Journal& journal_;
  DaemonClient daemon_;
  ServerLinks links_;
  Roster roster_{daemon_};
  std::map<StreamId, Client> clients_;
  std::map<StreamId, TimePoint> unregistered_;  ///< Their deadlines, which rise with their ids.
  std::map<StreamId, TimePoint> held_;          ///< Those that are not being read, and until when.
  SeenRelays seen_;
  std::uint64_t last_number_;
  Surveys surveys_;
  std::deque<UserRecord> history_;  ///< For WHOWAS, the latest first.
};

}  // namespace vnet::irc
