#include <algorithm>
#include <memory>

#include "base/text.hpp"
#include "course/irc/server.hpp"

namespace vnet::irc {
namespace {

using Answer = DaemonClient::Answer;

std::string question_about(const Relay& relay) {
  return looks_like_channel(relay.target)
             ? fmt::format("NEXTHOPS {} {}", relay.source, fold(relay.target))
             : "NEXTHOP " + fold(relay.target);
}

/// A user's answer has a distance after its one hop.
std::vector<NodeId> hops_in(const Answer& answer, const Relay& relay) {
  std::vector<NodeId> hops = answer.value_or(std::vector<NodeId>{});
  if (!looks_like_channel(relay.target) && !hops.empty()) hops.resize(1);
  return hops;
}

/// A NOTICE never gets a reply (RFC 1459 section 4.4.2).
bool expects_reply(const Relay& relay) {
  return relay.kind == Relay::Kind::privmsg || relay.kind == Relay::Kind::invite;
}

bool answers_as_away(const Client& user, const Relay& relay) {
  return !user.away.empty() && expects_reply(relay);
}

}  // namespace

void Server::begin_lookup(StreamId requester, TimePoint now) {
  if (const auto client = clients_.find(requester); client != clients_.end()) {
    ++client->second.lookups;
    client->second.last_lookup = now;
  }
}

void Server::end_lookup(StreamId requester, TimePoint now) {
  if (const auto client = clients_.find(requester); client != clients_.end())
    --client->second.lookups;
  if (const auto held = held_.find(requester); held != held_.end()) held->second = now;
}

void Server::look_up(StreamId requester, const std::string& request,
                     DaemonClient::Callback callback, TimePoint now) {
  begin_lookup(requester, now);
  const auto finish = [this, requester, callback = std::move(callback)](const Answer& answer,
                                                                        TimePoint at) {
    callback(answer, at);
    end_lookup(requester, at);
  };
  daemon_.ask(request, finish, now);
}

bool Server::deliver(const Relay& relay, const Client* sender) {
  const auto line_to = [&](const std::string& target) {
    if (relay.kind == Relay::Kind::away)
      return fmt::format(":{} {} {} {} :{}", name_, static_cast<int>(RPL_AWAY), target,
                         relay.nick(), relay.text);
    return fmt::format(":{} {} {} :{}", config_.is_standard ? relay.sender : relay.nick(),
                       relay.command(), target, relay.text);
  };
  if (const Channel* channel = roster_.channel(relay.target)) {
    send_to_all(channel->members, line_to(channel->name), sender);
  } else if (const Client* user = roster_.user(relay.target)) {
    const bool is_in_course =
        relay.kind == Relay::Kind::privmsg || relay.kind == Relay::Kind::notice;
    if (config_.is_standard || is_in_course) send_line(*user, line_to(user->nick));
    if (sender != nullptr && answers_as_away(*user, relay))
      reply(*sender, RPL_AWAY, "{} :{}", user->nick, user->away);
  } else {
    return false;
  }
  return true;
}

void Server::forward(Relay relay, const std::vector<NodeId>& hops) {
  if (hops.empty()) return;
  if (relay.hops_left-- == 0) {
    journal_.drop(DropReason::irc_hop_limit);
    return;
  }
  const std::string line = relay.line();
  for (const NodeId hop : hops) links_.send(hop, line);
}

void Server::on_message(Client& client, const Message& message, TimePoint now) {
  const bool is_notice = message.command == "NOTICE";
  const std::vector<std::string_view> targets = split(message.at(0), ',');
  if (message.at(0).empty() || message.at(1).empty() || targets.size() > max_targets) {
    if (is_notice) return;  // it never gets a reply (RFC 1459 section 4.4.2)
    if (message.at(0).empty())
      return reply(client, ERR_NORECIPIENT, ":No recipient given (PRIVMSG)");
    if (message.at(1).empty()) return reply(client, ERR_NOTEXTTOSEND, ":No text to send");
    return reply(client, ERR_TOOMANYTARGETS, "{} :Too many recipients. No message delivered",
                 as_word(targets[max_targets]));
  }
  client.last_spoke = now;
  const Relay::Kind kind = is_notice ? Relay::Kind::notice : Relay::Kind::privmsg;
  for (const std::string_view target : targets) {
    if (!target.empty()) originate(client, relay_from(client, kind, target, message.at(1)), now);
  }
}

Relay Server::relay_from(const Client& client, Relay::Kind kind, std::string_view target,
                         std::string_view text) {
  return {config_.id,    ++last_number_,      Relay::most_hops, kind,
          client.mask(), std::string(target), std::string(text)};
}

/// It goes by the sender's nick, as an answer that the user typed would.
void Server::answer_if_away(StreamId link, const Relay& relay, TimePoint now) {
  const Client& user = *roster_.user(relay.target);
  if (!answers_as_away(user, relay)) return;
  const Relay away = relay_from(user, Relay::Kind::away, relay.nick(), user.away);
  const auto send = [this, away](const Answer& answer, TimePoint) {
    forward(away, hops_in(answer, away));
  };
  look_up(link, question_about(away), send, now);
}

void Server::originate(const Client& client, Relay relay, TimePoint now) {
  journal_.note(Severity::debug, "{} from {} to {}", relay.command(), client.nick, relay.target);
  const bool is_here = deliver(relay, &client);
  const bool may_be_elsewhere = is_channel(relay.target, Relay::longest_name) ||
                                (!is_here && is_nick(relay.target, Relay::longest_name));
  const std::string question = question_about(relay);
  const auto finish = [this, id = client.stream, is_here, relay = std::move(relay)](
                          const Answer& answer, TimePoint) {
    const std::vector<NodeId> hops = hops_in(answer, relay);
    forward(relay, hops);
    const auto sender = clients_.find(id);
    if (hops.empty() && !is_here && expects_reply(relay) && sender != clients_.end())
      reply(sender->second, ERR_NOSUCHNICK, "{} :No such nick/channel", as_word(relay.target));
  };
  if (may_be_elsewhere && !links_.is_empty()) {
    look_up(client.stream, question, finish, now);
  } else {
    finish(std::nullopt, now);
  }
}

void Server::on_server(Client& client, const Message& message, TimePoint now) {
  if (!client.nick.empty() || !client.user.empty())
    return reply(client, ERR_ALREADYREGISTRED, ":You may not reregister");
  const auto id = parse_node_id(message.at(0));
  if (!id || !links_.has(*id)) return disconnect(client, "Not a neighbour of this server", now);
  client.server = id;
  send_line(client, "PONG");
  links_.handle_greeting(*id, client.stream, message.at(1), now);
}

void Server::handle_server_message(Client& server, NodeId neighbor, const Message& message,
                                   TimePoint now) {
  if (message.command == "PING") return send_line(server, "PONG");
  if (message.command == "PROOF") {
    if (server.is_proven || !links_.is_proof(neighbor, message.at(0))) return;
    // What is left of its last connection, if it vanished without closing that.
    const auto is_older = [&](const auto& other) {
      return other.second.is_proven && other.second.server == server.server;
    };
    if (const auto older = std::ranges::find_if(clients_, is_older); older != clients_.end())
      disconnect(older->second, "Replaced", now);
    server.is_proven = true;
    unregistered_.erase(server.stream);
    send_line(server, "SURVEYS");
    return send_line(server, "LINKED");
  }
  if (!server.is_proven) return disconnect(server, "Not proven to be a server", now);
  const bool is_survey =
      message.command == "ASK" || message.command == "ROW" || message.command == "DONE";
  if (is_survey && surveys_.handle_line(neighbor, message, now)) return;
  const auto relay = message.command == "RELAY" ? Relay::parse(message) : std::nullopt;
  if (!relay) {
    journal_.drop(DropReason::irc_malformed);
    return;
  }
  journal_.note(Severity::debug, "{} from {} to {}, by server {}", relay->command(), relay->nick(),
                relay->target, neighbor);
  if (looks_like_channel(relay->target)) {
    relay_to_channel(server, neighbor, *relay, now);
  } else {
    relay_to_user(server, *relay, now);
  }
}

/// While routes change it may pass here twice, and only its hop limit ends a loop.
void Server::relay_to_user(Client& server, const Relay& relay, TimePoint now) {
  if (roster_.user(relay.target) != nullptr) {
    if (!seen_.add(relay)) {
      journal_.drop(DropReason::irc_duplicate);
      return;
    }
    deliver(relay, nullptr);
    return answer_if_away(server.stream, relay, now);
  }
  const auto finish = [this, relay](const Answer& answer, TimePoint at) {
    const std::vector<NodeId> hops = hops_in(answer, relay);
    forward(relay, hops);
    if (!hops.empty()) return;
    journal_.drop(DropReason::irc_no_route);
    // The daemon may still advertise the nick for a server that crashed here.
    if (roster_.user(relay.target) == nullptr) daemon_.withdraw(fold(relay.target), at);
  };
  look_up(server.stream, question_about(relay), finish, now);
}

/// The daemon cannot be asked for the upstream neighbour. But it cannot be one of those downstream,
/// and it must be the source itself if our link to the source is in use.
void Server::relay_to_channel(Client& server, NodeId upstream, const Relay& relay, TimePoint now) {
  const auto is_wrong = std::make_shared<bool>(relay.source == config_.id);
  if (upstream != relay.source && links_.has(relay.source)) {
    const auto check = [is_wrong, source = relay.source](const Answer& answer, TimePoint) {
      *is_wrong = answer && !answer->empty() && answer->front() == source;
    };
    look_up(server.stream, "NEXTHOP " + fold(relay.nick()), check, now);
  }
  const auto finish = [this, relay, upstream, is_wrong](const Answer& answer, TimePoint) {
    const std::vector<NodeId> hops = hops_in(answer, relay);
    if (*is_wrong || std::ranges::count(hops, upstream) > 0) {
      journal_.drop(DropReason::irc_wrong_upstream);
    } else if (!seen_.add(relay)) {
      journal_.drop(DropReason::irc_duplicate);
    } else {
      deliver(relay, nullptr);
      forward(relay, hops);
    }
  };
  look_up(server.stream, question_about(relay), finish, now);
}

}  // namespace vnet::irc
