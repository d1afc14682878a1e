// Topics (RFC 2812 section 3.2.4). Each server with members keeps a copy, and every question about
// one carries the requester's, so both sides end up with the newer.

#include <algorithm>

#include "course/irc/server.hpp"

namespace vnet::irc {

void Server::show_topic(const Client& client, const std::string& channel, const Topic& topic) {
  if (topic.text.empty()) return reply(client, RPL_NOTOPIC, "{} :No topic is set", channel);
  reply(client, RPL_TOPIC, "{} :{}", channel, topic.text);
  reply(client, RPL_TOPICWHOTIME, "{} {} {}", channel, topic.setter, topic.set_at_ms / 1000);
}

void Server::take_topic(Channel& channel, const Topic& topic) {
  if (topic <= channel.topic) return;
  channel.topic = topic;
  if (config_.is_standard)
    send_to_all(channel.members,
                fmt::format(":{} TOPIC {} :{}", topic.setter, channel.name, topic.text));
}

void Server::exchange_topic(Client& client, const std::string& name, const TopicHandler& handle,
                            TimePoint now) {
  const Channel* here = roster_.channel(name);
  const auto compare = [this, name, handle](const Client& requester,
                                            const std::vector<Surveys::Row>& rows, TimePoint) {
    std::optional<Topic> newest;
    if (const Channel* channel = roster_.channel(name)) newest = channel->topic;
    for (const Surveys::Row& row : rows) {
      if (const auto record = TopicRecord::parse(row.text))
        newest = std::max(newest.value_or(Topic{}), record->topic);
    }
    handle(requester, roster_.channel(name), newest);
  };
  survey(client, TopicRecord{name, here == nullptr ? Topic{} : here->topic}.line(), compare, now);
}

/// To the first members here the topic is no change, so they get what a JOIN gets.
void Server::fetch_topic(Client& client, const std::string& name, TimePoint now) {
  const auto take = [this](const Client&, Channel* channel, const std::optional<Topic>& newest) {
    if (channel == nullptr || !newest || *newest == channel->topic) return;
    channel->topic = *newest;
    if (newest->text.empty()) return;
    for (const Client* member : channel->members) show_topic(*member, channel->name, *newest);
  };
  exchange_topic(client, name, take, now);
}

void Server::on_topic(Client& client, const Message& message, TimePoint now) {
  const std::string name = as_word(message.at(0));
  if (!is_channel(name, longest_name()))
    return reply(client, ERR_NOSUCHCHANNEL, "{} :No such channel", name);
  const bool sets = message.parameters.size() > 1;
  Channel* own = roster_.channel(name);
  const bool is_member = client.is_member_of(own);
  if (sets && is_member) {
    // Later than the last, even if that was set by a clock that is ahead of ours.
    take_topic(*own, {std::max(unix_ms(now), own->topic.set_at_ms + 1), client.mask(),
                      std::string(cut_to(message.at(1), Topic::longest))});
  }
  const auto finish = [this, name, sets, is_member](const Client& requester, Channel* channel,
                                                    const std::optional<Topic>& newest) {
    if (channel != nullptr && newest) take_topic(*channel, *newest);
    if (sets && is_member) return;
    if (!newest) return reply(requester, ERR_NOSUCHCHANNEL, "{} :No such channel", name);
    if (sets) return reply(requester, ERR_NOTONCHANNEL, "{} :You're not on that channel", name);
    show_topic(requester, channel == nullptr ? name : channel->name, *newest);
  };
  exchange_topic(client, name, finish, now);
}

}  // namespace vnet::irc
