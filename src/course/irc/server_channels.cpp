#include <algorithm>

#include "base/text.hpp"
#include "course/irc/server.hpp"

namespace vnet::irc {

void Server::on_join(Client& client, const Message& message, TimePoint now) {
  if (config_.is_standard && message.at(0) == "0") {  // RFC 2812 section 3.2.1
    while (!client.channels.empty()) part(client, *client.channels.back(), "", now);
    return;
  }
  for (const std::string_view name : split(message.at(0), ',')) join(client, name, now);
}

void Server::join(Client& client, std::string_view name, TimePoint now) {
  if (!is_channel(name, longest_name()))
    return reply(client, ERR_NOSUCHCHANNEL, "{} :No such channel", as_word(name));
  const Channel* existing = roster_.channel(name);
  if (client.is_member_of(existing)) return;
  if (client.channels.size() == max_channels_each ||
      (existing == nullptr && roster_.channels().size() == max_channels))
    return reply(client, ERR_TOOMANYCHANNELS, "{} :You have joined too many channels", name);
  if (!config_.is_standard && !client.channels.empty())
    part(client, *client.channels.front(), "", now);

  const Channel& channel = roster_.join(client, name, now);
  send_to_all(
      channel.members,
      fmt::format(":{} JOIN {}", config_.is_standard ? client.mask() : client.nick, channel.name));
  if (config_.is_standard && !channel.topic.text.empty())
    show_topic(client, channel.name, channel.topic);
  list_members(client, channel);
  reply(client, RPL_ENDOFNAMES, "{} :End of /NAMES list", channel.name);
  if (config_.is_standard && existing == nullptr) fetch_topic(client, channel.name, now);
}

void Server::on_part(Client& client, const Message& message, TimePoint now) {
  for (const std::string_view name : split(message.at(0), ',')) {
    Channel* channel = roster_.channel(name);
    if (channel == nullptr) {
      reply(client, ERR_NOSUCHCHANNEL, "{} :No such channel", as_word(name));
    } else if (!client.is_member_of(channel)) {
      reply(client, ERR_NOTONCHANNEL, "{} :You're not on that channel", channel->name);
    } else {
      part(client, *channel, message.at(1), now);
    }
  }
}

void Server::part(Client& client, Channel& channel, std::string_view reason, TimePoint now) {
  const std::string verb = config_.is_standard ? "PART " + channel.name : "QUIT";
  send_to_all(channel.members, fmt::format(":{} {} :{}", client.mask(), verb,
                                           reason.empty() ? client.nick : reason));
  roster_.part(client, channel, now);
}

void Server::list_members(const Client& client, const Channel& channel) {
  constexpr std::size_t room_for_names = 400;
  std::string names;
  for (const Client* member : channel.members) {
    if (client.can_see(*member, member == &client))
      names += names.empty() ? member->nick : ' ' + member->nick;
    if (!names.empty() && (names.size() > room_for_names || member == channel.members.back()))
      reply(client, RPL_NAMREPLY, "= {} :{}", channel.name, std::exchange(names, {}));
  }
}

void Server::on_names(Client& client, const Message& message, TimePoint /*now*/) {
  if (message.at(0).empty()) {
    for (const auto& [key, channel] : roster_.channels()) list_members(client, channel);
    return reply(client, RPL_ENDOFNAMES, "* :End of /NAMES list");
  }
  for (const std::string_view name : split(message.at(0), ',')) {
    if (const Channel* channel = roster_.channel(name)) list_members(client, *channel);
    reply(client, RPL_ENDOFNAMES, "{} :End of /NAMES list", as_word(name));
  }
}

void Server::on_list(Client& client, const Message& message, TimePoint /*now*/) {
  const std::string folded = fold(message.at(0));
  const std::vector<std::string_view> wanted = split(folded, ',');
  reply(client, RPL_LISTSTART, "Channel :Users Name");
  for (const auto& [key, channel] : roster_.channels()) {
    if (!folded.empty() && std::ranges::count(wanted, key) == 0) continue;
    // The course's tests want the count as the last parameter, where the topic belongs.
    if (config_.is_standard) {
      reply(client, RPL_LIST, "{} {} :{}", channel.name, channel.members.size(),
            channel.topic.text);
    } else {
      reply(client, RPL_LIST, "{} :{}", channel.name, channel.members.size());
    }
  }
  reply(client, RPL_LISTEND, ":End of /LIST");
}

/// The course's WHO, which knows this server alone and no masks.
void Server::on_who(Client& client, const Message& message, TimePoint now) {
  const std::string_view name = message.at(0);
  const auto show = [&](const Client& user, std::string_view channel) {
    if (user.is_registered && client.can_see(user, &user == &client))
      reply_to_who(client, channel, record_of(user, now));
  };
  if (const Channel* channel = roster_.channel(name)) {
    for (const Client* member : channel->members) show(*member, channel->name);
  } else if (const Client* user = roster_.user(name)) {
    show(*user, "*");
  } else if (name.empty() || name == "*" || name == "0") {
    for (const auto& [key, holder] : roster_.nicks()) show(*holder, "*");
  }
  reply(client, RPL_ENDOFWHO, "{} :End of /WHO list", as_word(name));
}

/// Channels have no modes, no bans and no operators.
void Server::show_channel_mode(const Client& client, const Message& message) {
  const Channel* channel = roster_.channel(message.at(0));
  if (channel == nullptr)
    return reply(client, ERR_NOSUCHCHANNEL, "{} :No such channel", as_word(message.at(0)));
  if (message.at(1).empty()) return reply(client, RPL_CHANNELMODEIS, "{} +", channel->name);
  if ((message.at(1) == "b" || message.at(1) == "+b") && message.at(2).empty())
    return reply(client, RPL_ENDOFBANLIST, "{} :End of channel ban list", channel->name);
  reply(client, ERR_CHANOPRIVSNEEDED, "{} :You're not channel operator", channel->name);
}

}  // namespace vnet::irc
