// What this server asks the others, and what it answers them.

#include <algorithm>

#include "base/text.hpp"
#include "course/irc/server.hpp"

namespace vnet::irc {

std::uint64_t Server::unix_ms(TimePoint at) const {
  return static_cast<std::uint64_t>((at.time_since_epoch() + config_.clock_offset) / 1ms);
}

UserRecord Server::record_of(const Client& client, TimePoint now) const {
  UserRecord record{.server = config_.id,
                    .nick = client.nick,
                    .user = client.user,
                    .host = client.host,
                    .is_invisible = client.is_invisible,
                    .idle_s = static_cast<std::uint64_t>((now - client.last_spoke) / 1s),
                    .since_s = unix_ms(client.registered_at) / 1000,
                    .real_name = client.real_name,
                    .away = client.away};
  for (const Channel* channel : client.channels) record.channels.push_back(channel->name);
  return record;
}

ServerRecord Server::own_record() const {
  const auto invisible = std::ranges::count_if(
      roster_.nicks(), [](const auto& entry) { return entry.second->is_invisible; });
  return {config_.id, roster_.user_count(), static_cast<std::uint64_t>(invisible)};
}

void Server::add_to_history(const Client& client, TimePoint now) {
  if (history_.size() == max_history) history_.pop_back();
  UserRecord& record = history_.emplace_front(record_of(client, now));
  record.since_s = unix_ms(now) / 1000;
  record.channels.clear();
}

std::vector<UserRecord> Server::users_for(const Message& question, TimePoint now) {
  const std::string_view subject = question.at(0);
  const std::vector<std::string_view> names = split_words(subject);
  std::vector<UserRecord> users;
  if (question.command == "FORMER") {
    for (const UserRecord& record : history_) {
      if (matches_any_mask(names, record.nick)) users.push_back(record);
    }
  } else if (question.command == "NICKS" && !has_wildcard(subject)) {
    for (const std::string_view nick : names) {
      if (const Client* user = roster_.user(nick)) users.push_back(record_of(*user, now));
    }
  } else if (question.command == "MEMBERS" && roster_.channel(subject) != nullptr) {
    for (const Client* member : roster_.channel(subject)->members)
      users.push_back(record_of(*member, now));
  } else if (question.command == "NICKS" || question.command == "WHO") {
    for (const auto& [key, holder] : roster_.nicks()) {
      if (!holder->is_registered) continue;
      UserRecord record = record_of(*holder, now);
      if (question.command == "WHO" ? record.matches(subject) : matches_any_mask(names, key))
        users.push_back(std::move(record));
    }
  }
  return users;
}

std::vector<std::string> Server::answer(std::string_view question, TimePoint now) {
  if (question == "SERVERS") return {own_record().line()};
  if (const auto offered = TopicRecord::parse(question)) {
    Channel* channel = roster_.channel(offered->channel);
    if (channel == nullptr) return {};
    take_topic(*channel, offered->topic);
    return {TopicRecord{channel->name, channel->topic}.line()};
  }
  std::vector<std::string> rows;
  for (const UserRecord& user : users_for(Message::parse(question), now))
    rows.push_back(user.line());
  return rows;
}

void Server::survey(Client& client, std::string question, SurveyHandler handle, TimePoint now) {
  begin_lookup(client.stream, now);
  const auto finish = [this, id = client.stream, handle = std::move(handle)](
                          const Surveys::Outcome& outcome, TimePoint at) {
    const auto requester = clients_.find(id);
    if (requester == clients_.end()) return;
    if (!outcome.is_complete) {
      send_line(requester->second,
                fmt::format(":{} NOTICE {} :Not all of the other servers' answers came", name_,
                            requester->second.nick));
    }
    handle(requester->second, outcome.rows, at);
    end_lookup(id, at);
  };
  surveys_.ask(std::move(question), finish, now);
}

void Server::find_users(Client& client, const std::string& question, bool is_local,
                        const UsersHandler& handle, TimePoint now) {
  const auto gather = [this, question, handle](const Client& requester,
                                               const std::vector<Surveys::Row>& rows,
                                               TimePoint at) {
    std::vector<UserRecord> users = users_for(Message::parse(question), at);
    for (const Surveys::Row& row : rows) {
      auto user = UserRecord::parse(row.text);
      if (!user) {
        journal_.drop(DropReason::irc_malformed);
        continue;
      }
      user->hops = row.hops;
      users.push_back(std::move(*user));
    }
    std::ranges::stable_sort(
        users, {}, [](const UserRecord& user) { return std::pair(user.hops, user.server); });
    handle(requester, users, at);
  };
  if (is_local) return gather(client, {}, now);
  survey(client, question, gather, now);
}

}  // namespace vnet::irc
