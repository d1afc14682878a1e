#include "course/irc/server.hpp"

#include <algorithm>
#include <array>

namespace vnet::irc {
namespace {

// RFC 1459 section 8.10: each message advances the client's timer, which may run only so far ahead.
constexpr Duration flood_penalty = 2s;
constexpr Duration flood_allowance = 10s;
constexpr Duration longest_wait_for_lookup = 200ms;

}  // namespace

Server::Server(Config config, Streams& streams, Journal& journal, Random& random)
    : config_(std::move(config)),
      name_(server_name(config_.id)),
      streams_(streams),
      journal_(journal),
      daemon_(streams, config_.daemon, journal),
      links_(config_.id, config_.neighbors, streams, journal, random),
      // So that what follows a restart is not taken for copies.
      last_number_(random.next() >> 8),
      surveys_(config_.id, last_number_, links_, std::bind_front(&Server::answer, this)) {}

std::string Server::with_crlf(std::string_view line) {
  return std::string(cut_to(line, longest_line)) + "\r\n";
}

void Server::send_to_all(const std::vector<Client*>& clients, std::string_view line,
                         const Client* except) {
  const std::string bytes = with_crlf(line);
  for (const Client* client : clients) {
    if (client != except) streams_.send(client->stream, bytes);
  }
}

void Server::handle_accepted(StreamId id, Ipv4Address from, TimePoint now) {
  clients_[id] = {.stream = id, .host = from.to_string()};
  unregistered_[id] = now + registration_timeout;
  if (clients_.size() > max_connections)
    disconnect(clients_.at(unregistered_.begin()->first), "Too many connections", now);
}

void Server::handle_data(StreamId id, std::string_view bytes, TimePoint now) {
  if (const auto client = clients_.find(id); client != clients_.end()) {
    client->second.input.append(bytes);
    read_lines(id, now);
  } else if (id == daemon_.stream()) {
    daemon_.handle_data(bytes, now);
  } else {
    links_.handle_data(id, bytes, now);
  }
}

void Server::handle_closed(StreamId id, std::string_view cause, TimePoint now) {
  if (const auto client = clients_.find(id); client != clients_.end()) {
    disconnect(client->second, cause, now);
  } else if (id == daemon_.stream()) {
    daemon_.handle_closed(cause, now);
  } else {
    links_.handle_closed(id, cause);
  }
}

TimePoint Server::allowed_at(const Client& client, const Message& message) const {
  if (client.lookups >= max_lookups_each) return never;
  if (client.server) return {};
  TimePoint at;
  if (config_.controls_floods) at = client.flood_timer - flood_allowance + 1ns;
  // Replies keep the order of their commands, unless a lookup is slow.
  if (client.lookups > 0 && message.command != "PRIVMSG" && message.command != "NOTICE")
    at = std::max(at, client.last_lookup + longest_wait_for_lookup);
  return at;
}

void Server::read_lines(StreamId id, TimePoint now) {
  // A line may end its own connection.
  for (auto entry = clients_.find(id); entry != clients_.end(); entry = clients_.find(id)) {
    Client& client = entry->second;
    const auto line = client.input.peek(client.is_proven ? Relay::longest_line : longest_line);
    if (!line) break;
    const Message message = Message::parse(*line);
    if (const TimePoint at = allowed_at(client, message); now < at) {
      if (held_.insert_or_assign(id, at).second) streams_.set_reading(id, false);
      return;
    }
    client.input.pop();
    client.flood_timer = std::max(client.flood_timer, now) + flood_penalty;
    if (client.server) {
      handle_server_message(client, *client.server, message, now);
    } else {
      handle_client_message(client, message, now);
    }
  }
  if (held_.erase(id) > 0) streams_.set_reading(id, true);
}

const Server::Command* Server::command_named(std::string_view name) const {
  static constexpr auto commands =
      std::to_array<Command>({{"PRIVMSG", &Server::on_message, true, 0},
                              {"NOTICE", &Server::on_message, true, 0},
                              {"NICK", &Server::on_nick, false, 0},
                              {"USER", &Server::on_user, false, 4},
                              {"PASS", &Server::on_pass, false, 1},
                              {"CAP", &Server::on_cap, false, 1},
                              {"PING", &Server::on_ping, false, 0},
                              {"PONG", &Server::on_ping, false, 0},
                              {"QUIT", &Server::on_quit, false, 0},
                              {"SERVER", &Server::on_server, false, 2},
                              {"MOTD", &Server::on_motd, true, 0},
                              {"MODE", &Server::on_mode, true, 1},
                              {"JOIN", &Server::on_join, true, 1},
                              {"PART", &Server::on_part, true, 1},
                              {"LIST", &Server::on_list, true, 0},
                              {"WHO", &Server::on_who, true, 0},
                              {"NAMES", &Server::on_names, true, 0}});
  static constexpr auto standard_commands = std::to_array<Command>(
      {{"WHO", &Server::on_who_anywhere, true, 0},     {"WHOIS", &Server::on_whois, true, 0},
       {"WHOWAS", &Server::on_whowas, true, 0},        {"ISON", &Server::on_ison, true, 1},
       {"USERHOST", &Server::on_userhost, true, 1},    {"AWAY", &Server::on_away, true, 0},
       {"TOPIC", &Server::on_topic, true, 1},          {"INVITE", &Server::on_invite, true, 2},
       {"LUSERS", &Server::on_lusers, true, 0},        {"LINKS", &Server::on_links, true, 0},
       {"VERSION", &Server::on_server_query, true, 0}, {"TIME", &Server::on_server_query, true, 0},
       {"ADMIN", &Server::on_server_query, true, 0},   {"INFO", &Server::on_server_query, true, 0},
       {"STATS", &Server::on_server_query, true, 0},   {"KICK", &Server::on_refused, true, 2},
       {"OPER", &Server::on_refused, true, 2},         {"KILL", &Server::on_refused, true, 2},
       {"WALLOPS", &Server::on_refused, true, 1},      {"SQUIT", &Server::on_refused, true, 0},
       {"CONNECT", &Server::on_refused, true, 0},      {"REHASH", &Server::on_refused, true, 0},
       {"RESTART", &Server::on_refused, true, 0},      {"DIE", &Server::on_refused, true, 0},
       {"SUMMON", &Server::on_refused, true, 0},       {"USERS", &Server::on_refused, true, 0}});
  if (config_.is_standard) {
    const auto* command = std::ranges::find(standard_commands, name, &Command::name);
    if (command != standard_commands.end()) return command;
  }
  const auto* command = std::ranges::find(commands, name, &Command::name);
  return command == commands.end() ? nullptr : command;
}

void Server::handle_client_message(Client& client, const Message& message, TimePoint now) {
  if (message.command.empty()) return;
  const Command* command = command_named(message.command);
  if (command == nullptr)
    return reply(client, ERR_UNKNOWNCOMMAND, "{} :Unknown command", as_word(message.command));
  const bool needs_registration =
      command->needs_registration || (message.command == "QUIT" && !config_.is_standard);
  if (needs_registration && !client.is_registered) {
    if (message.command != "NOTICE") reply(client, ERR_NOTREGISTERED, ":You have not registered");
  } else if (message.parameters.size() < command->least_parameters ||
             (command->least_parameters > 0 && message.at(0).empty())) {
    reply(client, ERR_NEEDMOREPARAMS, "{} :Not enough parameters", message.command);
  } else {
    (this->*command->handler)(client, message, now);
  }
}

void Server::disconnect(Client& client, std::string_view cause, TimePoint now) {
  if (client.is_registered) {
    journal_.note(Severity::info, "{} has left: {}", client.nick, cause);
    add_to_history(client, now);
  }
  send_to_all(roster_.peers_of(client), fmt::format(":{} QUIT :{}", client.mask(), cause));
  // The course's server closes without a word to one that has quit.
  if (config_.is_standard || !client.is_registered)
    send_line(client, fmt::format("ERROR :Closing link: {}", cause));
  const StreamId id = client.stream;
  if (client.server) links_.forget_greeting(*client.server, id);
  roster_.remove(client, now);
  streams_.close(id);
  unregistered_.erase(id);
  held_.erase(id);
  clients_.erase(id);
}

void Server::handle_timeout(TimePoint now) {
  daemon_.handle_timeout(now);
  links_.handle_timeout(now);
  surveys_.handle_timeout(now);
  while (!unregistered_.empty() && unregistered_.begin()->second <= now)
    disconnect(clients_.at(unregistered_.begin()->first), "Registration timed out", now);
  std::vector<StreamId> due;
  for (const auto& [id, until] : held_) {
    if (until <= now) due.push_back(id);
  }
  for (const StreamId id : due) read_lines(id, now);
}

TimePoint Server::next_deadline() const {
  TimePoint earliest =
      std::min({daemon_.next_deadline(), links_.next_deadline(), surveys_.next_deadline(),
                unregistered_.empty() ? never : unregistered_.begin()->second});
  for (const auto& [id, until] : held_) earliest = std::min(earliest, until);
  return earliest;
}

void Server::shut_down(TimePoint now) {
  daemon_.withdraw_all(now);
  for (const auto& [id, client] : clients_)
    send_line(client, "ERROR :Closing link: Server is shutting down");
}

}  // namespace vnet::irc
