#include "course/irc/records.hpp"

#include <algorithm>

#include "base/text.hpp"
#include "base/units.hpp"
#include "course/irc/message.hpp"
#include "course/irc/relay.hpp"

namespace vnet::irc {
namespace {

/// Far beyond any real time or count, and far from overflowing.
constexpr std::uint64_t largest_number = std::uint64_t{1} << 48;

bool is_word(std::string_view text) { return as_word(text) == text; }

}  // namespace

std::string server_name(NodeId server) { return fmt::format("node{}.vnet", server); }

std::optional<UserRecord> UserRecord::parse(std::string_view line) {
  const Message message = Message::parse(line);
  const auto server = parse_node_id(message.at(0));
  const auto idle = parse_number(message.at(5), 0, largest_number);
  const auto since = parse_number(message.at(6), 0, largest_number);
  const std::string_view texts = message.at(9);
  const auto name_length = parse_number(message.at(8), 0, texts.size());
  if (message.command != "USER" || !server || !idle || !since || !name_length ||
      !is_nick(message.at(1), Relay::longest_name) || !is_word(message.at(2)) ||
      !is_word(message.at(3)))
    return std::nullopt;
  UserRecord record{.server = *server,
                    .nick = std::string(message.at(1)),
                    .user = std::string(message.at(2)),
                    .host = std::string(message.at(3)),
                    .is_invisible = message.at(4) == "+i",
                    .idle_s = *idle,
                    .since_s = *since,
                    .real_name = std::string(texts.substr(0, *name_length)),
                    .away = std::string(texts.substr(*name_length))};
  for (const std::string_view channel : split(message.at(7), ',')) {
    if (is_channel(channel, Relay::longest_name)) record.channels.emplace_back(channel);
  }
  return record;
}

std::string UserRecord::line() const {
  return fmt::format("USER {} {} {} {} {} {} {} {} {} :{}{}", server, nick, user, host,
                     is_invisible ? "+i" : "+", idle_s, since_s,
                     channels.empty() ? "*" : join(channels, ","), real_name.size(), real_name,
                     away);
}

bool UserRecord::matches(std::string_view mask) const {
  return matches_mask(mask, nick) || matches_mask(mask, user) || matches_mask(mask, host) ||
         matches_mask(mask, server_name(server)) || matches_mask(mask, real_name);
}

std::optional<TopicRecord> TopicRecord::parse(std::string_view line) {
  const Message message = Message::parse(line);
  const auto set_at = parse_number(message.at(1), 0, largest_number);
  if (message.command != "TOPIC" || !is_channel(message.at(0), Relay::longest_name) || !set_at ||
      !is_word(message.at(2)) || message.at(3).size() > Topic::longest)
    return std::nullopt;
  return TopicRecord{std::string(message.at(0)),
                     {*set_at, std::string(message.at(2)), std::string(message.at(3))}};
}

std::string TopicRecord::line() const {
  return fmt::format("TOPIC {} {} {} :{}", channel, topic.set_at_ms, topic.setter, topic.text);
}

std::optional<ServerRecord> ServerRecord::parse(std::string_view line) {
  const Message message = Message::parse(line);
  const auto server = parse_node_id(message.at(0));
  const auto users = parse_number(message.at(1), 0, largest_number);
  const auto invisible = parse_number(message.at(2), 0, users ? *users : 0);
  if (message.command != "SERVER" || !server || !users || !invisible) return std::nullopt;
  return ServerRecord{*server, *users, *invisible};
}

std::string ServerRecord::line() const {
  return fmt::format("SERVER {} {} {}", server, users, invisible);
}

}  // namespace vnet::irc
