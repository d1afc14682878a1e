// Queries about users, on this server and on others (RFC 2812 sections 3.6 and 4).

#include <algorithm>
#include <limits>

#include "base/text.hpp"
#include "base/units.hpp"
#include "course/irc/server.hpp"

namespace vnet::irc {
namespace {

using Users = std::vector<UserRecord>;
using Names = std::vector<std::string>;

const UserRecord* nearest_holder(const Users& users, std::string_view nick) {
  const auto found =
      std::ranges::find(users, fold(nick), [](const UserRecord& user) { return fold(user.nick); });
  return found == users.end() ? nullptr : &*found;
}

/// Clients send a list of nicks as several parameters, or as one with spaces.
Names nicks_in(const Message& message, std::size_t most) {
  Names nicks;
  for (const std::string_view parameter : message.parameters) {
    for (const std::string_view word : split_words(parameter)) {
      if (nicks.size() < most && is_nick(word, Relay::longest_name)) nicks.emplace_back(word);
    }
  }
  return nicks;
}

Names targets_in(std::string_view list) {
  Names targets;
  for (const std::string_view target : split(list, ',')) {
    if (!target.empty() && targets.size() < Server::max_targets) targets.push_back(as_word(target));
  }
  return targets;
}

}  // namespace

bool Server::is_visible(const Client& requester, const UserRecord& user) const {
  return requester.can_see(user, user.server == config_.id && user.nick == requester.nick);
}

void Server::reply_to_who(const Client& requester, std::string_view channel,
                          const UserRecord& user) {
  const char here_or_gone = user.away.empty() ? 'H' : 'G';
  reply(requester, RPL_WHOREPLY, "{} {} {} {} {} {} :{} {}", channel, user.user, user.host,
        server_name(user.server), user.nick, here_or_gone, user.hops, user.real_name);
}

/// A user of this server hides its namesakes on others, as it does for messages.
void Server::find_nicks(Client& client, const Names& nicks, const UsersHandler& handle,
                        TimePoint now) {
  const bool is_local =
      std::ranges::all_of(nicks, [&](const auto& nick) { return roster_.user(nick) != nullptr; });
  find_users(client, "NICKS :" + vnet::join(nicks, " "), is_local, handle, now);
}

void Server::on_who_anywhere(Client& client, const Message& message, TimePoint now) {
  const std::string mask(message.at(0).empty() || message.at(0) == "0" ? "*" : message.at(0));
  const bool is_members = is_channel(mask, Relay::longest_name);
  const auto show = [this, mask, is_members, name = as_word(message.at(0))](
                        const Client& requester, const Users& users, TimePoint) {
    for (const UserRecord& user : users) {
      if (!is_visible(requester, user) && fold(user.nick) != fold(mask)) continue;
      const auto channel = std::ranges::find(user.channels, fold(mask), fold);
      reply_to_who(requester, is_members && channel != user.channels.end() ? *channel : "*", user);
    }
    reply(requester, RPL_ENDOFWHO, "{} :End of /WHO list", name);
  };
  if (message.at(1) == "o") return show(client, {}, now);  // there are no operators
  if (roster_.user(mask) != nullptr) return find_nicks(client, {mask}, show, now);
  find_users(client, (is_members ? "MEMBERS :" : "WHO :") + mask, false, show, now);
}

void Server::describe(const Client& requester, const UserRecord& user) {
  reply(requester, RPL_WHOISUSER, "{} {} {} * :{}", user.nick, user.user, user.host,
        user.real_name);
  Names channels = user.channels;
  if (user.is_invisible)
    std::erase_if(channels, [&](const std::string& name) { return !requester.is_member_of(name); });
  if (!channels.empty())
    reply(requester, RPL_WHOISCHANNELS, "{} :{}", user.nick, vnet::join(channels, " "));
  reply(requester, RPL_WHOISSERVER, "{} {} :Node {}", user.nick, server_name(user.server),
        user.server);
  if (!user.away.empty()) reply(requester, RPL_AWAY, "{} :{}", user.nick, user.away);
  reply(requester, RPL_WHOISIDLE, "{} {} {} :seconds idle, signon time", user.nick, user.idle_s,
        user.since_s);
}

void Server::show_whois(const Client& requester, const std::string& mask, const Users& users) {
  constexpr std::size_t most_matches = 20;
  const UserRecord* holder = nearest_holder(users, mask);
  std::size_t shown = 0;
  for (const UserRecord& user : users) {
    const bool is_wanted = has_wildcard(mask)
                               ? matches_mask(mask, user.nick) && is_visible(requester, user)
                               : &user == holder;
    if (!is_wanted) continue;
    if (shown++ == most_matches) {
      reply(requester, ERR_TOOMANYMATCHES, "WHOIS {} :Too many matches", mask);
      break;
    }
    describe(requester, user);
  }
  if (shown == 0) reply(requester, ERR_NOSUCHNICK, "{} :No such nick/channel", mask);
  reply(requester, RPL_ENDOFWHOIS, "{} :End of /WHOIS list", mask);
}

/// A server before the masks says whom to ask, and we always ask each user's own.
void Server::on_whois(Client& client, const Message& message, TimePoint now) {
  const bool names_server = message.parameters.size() > 1;
  const Names masks = targets_in(message.at(names_server ? 1 : 0));
  if (masks.empty()) return reply(client, ERR_NONICKNAMEGIVEN, ":No nickname given");
  const std::string server = names_server ? as_word(message.at(0)) : name_;
  const auto show = [this, masks, server](const Client& requester, const Users& users, TimePoint) {
    const bool is_known = is_nick(server, Relay::longest_name) || matches_mask(server, name_) ||
                          std::ranges::any_of(users, [&](const UserRecord& user) {
                            return matches_mask(server, server_name(user.server));
                          });
    if (!is_known) return reply(requester, ERR_NOSUCHSERVER, "{} :No such server", server);
    for (const std::string& mask : masks) show_whois(requester, mask, users);
  };
  find_nicks(client, masks, show, now);
}

void Server::on_whowas(Client& client, const Message& message, TimePoint now) {
  constexpr std::uint64_t most_entries = 20;
  const Names nicks = targets_in(message.at(0));
  if (nicks.empty()) return reply(client, ERR_NONICKNAMEGIVEN, ":No nickname given");
  const auto wanted = parse_number(message.at(1), 1, most_entries);
  const auto show = [this, nicks, most = wanted ? *wanted : most_entries](const Client& requester,
                                                                          Users users, TimePoint) {
    std::ranges::stable_sort(users, std::greater{}, &UserRecord::since_s);
    for (const std::string& nick : nicks) {
      std::uint64_t shown = 0;
      for (const UserRecord& user : users) {
        if (fold(user.nick) != fold(nick) || shown++ >= most) continue;
        reply(requester, RPL_WHOWASUSER, "{} {} {} * :{}", user.nick, user.user, user.host,
              user.real_name);
        reply(requester, RPL_WHOISSERVER, "{} {} :{}", user.nick, server_name(user.server),
              date_of(user.since_s));
      }
      if (shown == 0) reply(requester, ERR_WASNOSUCHNICK, "{} :There was no such nickname", nick);
      reply(requester, RPL_ENDOFWHOWAS, "{} :End of WHOWAS", nick);
    }
  };
  find_users(client, "FORMER :" + vnet::join(nicks, " "), false, show, now);
}

void Server::on_ison(Client& client, const Message& message, TimePoint now) {
  const Names nicks = nicks_in(message, std::numeric_limits<std::size_t>::max());
  const auto show = [this, nicks](const Client& requester, const Users& users, TimePoint) {
    // A client takes one line for the whole answer, and half a nick for somebody else.
    std::size_t length = fmt::formatted_size(":{} 303 {} ", name_, requester.nick);
    Names present;
    for (const std::string& nick : nicks) {
      const UserRecord* user = nearest_holder(users, nick);
      if (user == nullptr || length + 1 + user->nick.size() > longest_line) continue;
      length += 1 + user->nick.size();
      present.push_back(user->nick);
    }
    reply(requester, RPL_ISON, ":{}", vnet::join(present, " "));
  };
  find_nicks(client, nicks, show, now);
}

void Server::on_userhost(Client& client, const Message& message, TimePoint now) {
  const Names nicks = nicks_in(message, 5);  // RFC 2812 section 4.8
  const auto show = [this, nicks](const Client& requester, const Users& users, TimePoint) {
    Names entries;
    for (const std::string& nick : nicks) {
      if (const UserRecord* user = nearest_holder(users, nick)) {
        entries.push_back(fmt::format("{}={}{}@{}", user->nick, user->away.empty() ? '+' : '-',
                                      user->user, user->host));
      }
    }
    reply(requester, RPL_USERHOST, ":{}", vnet::join(entries, " "));
  };
  find_nicks(client, nicks, show, now);
}

void Server::on_away(Client& client, const Message& message, TimePoint /*now*/) {
  client.away = cut_to(message.at(0), UserRecord::longest_away);
  if (client.away.empty())
    return reply(client, RPL_UNAWAY, ":You are no longer marked as being away");
  reply(client, RPL_NOWAWAY, ":You have been marked as being away");
}

/// RFC 2812 section 3.2.7. The channel need not exist.
void Server::on_invite(Client& client, const Message& message, TimePoint now) {
  const std::string nick = as_word(message.at(0));
  const std::string channel = as_word(message.at(1));
  if (!is_channel(channel, longest_name()))
    return reply(client, ERR_NOSUCHCHANNEL, "{} :No such channel", channel);
  if (roster_.channel(channel) != nullptr && !client.is_member_of(channel))
    return reply(client, ERR_NOTONCHANNEL, "{} :You're not on that channel", channel);
  const auto invite = [this, nick, channel](const Client& requester, const Users& users,
                                            TimePoint at) {
    const UserRecord* user = nearest_holder(users, nick);
    if (user == nullptr) return reply(requester, ERR_NOSUCHNICK, "{} :No such nick/channel", nick);
    if (std::ranges::count(user->channels, fold(channel), fold) > 0)
      return reply(requester, ERR_USERONCHANNEL, "{} {} :is already on channel", user->nick,
                   channel);
    reply(requester, RPL_INVITING, "{} {}", user->nick, channel);
    originate(requester, relay_from(requester, Relay::Kind::invite, user->nick, channel), at);
  };
  find_nicks(client, {nick}, invite, now);
}

}  // namespace vnet::irc
