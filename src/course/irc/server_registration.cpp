#include <algorithm>

#include "base/text.hpp"
#include "course/irc/server.hpp"

namespace vnet::irc {

void Server::on_nick(Client& client, const Message& message, TimePoint now) {
  const std::string_view nick = message.at(0);
  if (nick.empty()) return reply(client, ERR_NONICKNAMEGIVEN, ":No nickname given");
  if (!is_nick(nick, longest_name()))
    return reply(client, ERR_ERRONEUSNICKNAME, "{} :Erroneus nickname",
                 as_word(nick));  // the RFC's spelling
  if (const Client* holder = roster_.holder_of(nick); holder != nullptr && holder != &client)
    return reply(client, ERR_NICKNAMEINUSE, "{} :Nickname is already in use", nick);
  if (client.is_registered && nick != client.nick) {
    const std::string line = fmt::format(":{} NICK :{}", client.mask(), nick);
    add_to_history(client, now);
    send_line(client, line);
    send_to_all(roster_.peers_of(client), line);
  }
  roster_.rename(client, nick, now);
  register_if_ready(client, now);
}

void Server::on_user(Client& client, const Message& message, TimePoint now) {
  if (client.is_registered) return reply(client, ERR_ALREADYREGISTRED, ":You may not reregister");
  client.user = as_word(cut_to(message.at(0), 20));
  std::ranges::replace_if(client.user, [](char c) { return c == '@' || c == '!'; }, '_');
  client.real_name = cut_to(message.at(3), UserRecord::longest_real_name);
  register_if_ready(client, now);
}

/// There is no password, so any will do.
void Server::on_pass(Client& client, const Message& /*message*/, TimePoint /*now*/) {
  if (client.is_registered) reply(client, ERR_ALREADYREGISTRED, ":You may not reregister");
}

/// IRCv3's negotiation, with no capability on offer. It holds registration up until its END.
void Server::on_cap(Client& client, const Message& message, TimePoint now) {
  const std::string verb = lowercase(message.at(0));
  const auto answer = [&](std::string_view kind, std::string_view list) {
    send_line(client, fmt::format(":{} CAP {} {} :{}", name_,
                                  client.nick.empty() ? "*" : client.nick, kind, list));
  };
  if (verb == "ls" || verb == "req") client.is_negotiating = true;
  if (verb == "ls" || verb == "list") return answer(verb == "ls" ? "LS" : "LIST", "");
  if (verb == "req") return answer("NAK", message.at(1));
  if (verb != "end")
    return reply(client, ERR_INVALIDCAPCMD, "{} :Invalid CAP command", as_word(message.at(0)));
  client.is_negotiating = false;
  register_if_ready(client, now);
}

void Server::register_if_ready(Client& client, TimePoint now) {
  if (client.is_registered || client.is_negotiating || client.nick.empty() || client.user.empty())
    return;
  if (roster_.user_count() == max_users) return disconnect(client, "Server is full", now);
  roster_.register_user(client, now);
  unregistered_.erase(client.stream);
  journal_.note(Severity::info, "{} has come from {}", client.nick, client.host);
  if (config_.is_standard) {
    reply(client, RPL_WELCOME, ":Welcome to the Internet Relay Network {}", client.mask());
    reply(client, RPL_YOURHOST, ":Your host is {}, running sircd", name_);
    reply(client, RPL_CREATED, ":This server was created as node {}", config_.id);
    reply(client, RPL_MYINFO, "{} sircd i b", name_);
    reply(client, RPL_ISUPPORT,
          "CASEMAPPING=strict-rfc1459 CHANTYPES=#& CHANLIMIT=#&:{0} CHANMODES=b,,, PREFIX= "
          "NICKLEN={1} CHANNELLEN={1} TOPICLEN={3} AWAYLEN={4} "
          "TARGMAX=PRIVMSG:{2},NOTICE:{2},WHOIS:{2} NETWORK=vnet :are supported by this server",
          max_channels_each, longest_name(), max_targets, Topic::longest, UserRecord::longest_away);
  }
  on_motd(client, {}, now);
}

void Server::on_motd(Client& client, const Message& /*message*/, TimePoint /*now*/) {
  reply(client, RPL_MOTDSTART, ":- {} Message of the day - ", name_);
  reply(client, RPL_MOTD, ":- Messages reach every node. {}NAMES and LIST show this one.",
        config_.is_standard ? "" : "WHO, ");
  reply(client, RPL_ENDOFMOTD, ":End of /MOTD command");
}

void Server::on_ping(Client& client, const Message& message, TimePoint /*now*/) {
  if (message.parameters.empty()) return reply(client, ERR_NOORIGIN, ":No origin specified");
  if (message.command == "PING")
    send_line(client, fmt::format(":{0} PONG {0} :{1}", name_, message.at(0)));
}

void Server::on_quit(Client& client, const Message& message, TimePoint now) {
  // A copy, since both belong to the client. The default is the nick (RFC 1459 section 4.1.6).
  const std::string reason(message.at(0).empty() ? client.nick : message.at(0));
  disconnect(client, reason, now);
}

void Server::on_mode(Client& client, const Message& message, TimePoint /*now*/) {
  if (looks_like_channel(message.at(0))) return show_channel_mode(client, message);
  if (roster_.user(message.at(0)) != &client)
    return reply(client, ERR_USERSDONTMATCH, ":Cant change mode for other users");
  if (message.at(1).empty())
    return reply(client, RPL_UMODEIS, "{}", client.is_invisible ? "+i" : "+");
  const bool before = client.is_invisible;
  bool is_adding = true;
  for (const char mode : message.at(1)) {
    if (mode == '+' || mode == '-') is_adding = mode == '+';
    if (mode == 'i') client.is_invisible = is_adding;
  }
  if (client.is_invisible != before)
    send_line(client, fmt::format(":{0} MODE {0} :{1}i", client.nick, before ? '-' : '+'));
  if (message.at(1).find_first_not_of("+-i") != std::string_view::npos)
    reply(client, ERR_UMODEUNKNOWNFLAG, ":Unknown MODE flag");
}

}  // namespace vnet::irc
