// Queries about servers (RFC 2812 section 3.4), and the commands that nobody here may use.

#include <algorithm>

#include "course/irc/server.hpp"

namespace vnet::irc {

void Server::on_server_query(Client& client, const Message& message, TimePoint now) {
  const std::string_view target = message.at(message.command == "STATS" ? 1 : 0);
  if (!target.empty() && !matches_mask(target, name_) && roster_.user(target) == nullptr)
    return reply(client, 402, "{} :No such server", as_word(target));
  if (message.command == "VERSION") {
    reply(client, 351, "sircd {} :The IRC server of vnet", name_);
  } else if (message.command == "TIME") {
    reply(client, 391, "{} :{}", name_, date_of(unix_ms(now) / 1000));
  } else if (message.command == "ADMIN") {
    reply(client, 423, "{} :No administrative info available", name_);
  } else if (message.command == "INFO") {
    reply(client, 371, ":sircd, the IRC server of vnet, on node {}", config_.id);
    reply(client, 374, ":End of /INFO list");
  } else {
    reply(client, 219, "{} :End of /STATS report", as_word(message.at(0)));
  }
}

void Server::on_lusers(Client& client, const Message& /*message*/, TimePoint now) {
  const auto show = [this](const Client& asker, const std::vector<Surveys::Row>& rows, TimePoint) {
    ServerRecord total = own_record();
    std::size_t servers = 1;
    for (const Surveys::Row& row : rows) {
      const auto other = ServerRecord::parse(row.text);
      if (!other) continue;
      ++servers;
      total.users += other->users;
      total.invisible += other->invisible;
    }
    reply(asker, 251, ":There are {} users and {} invisible on {} servers",
          total.users - total.invisible, total.invisible, servers);
    reply(asker, 255, ":I have {} clients and {} servers", roster_.user_count(),
          links_.linked().size());
  };
  survey(client, "SERVERS", show, now);
}

void Server::on_links(Client& client, const Message& message, TimePoint now) {
  const std::string mask = as_word(message.at(message.parameters.size() > 1 ? 1 : 0));
  const auto show = [this, mask](const Client& asker, std::vector<Surveys::Row> rows, TimePoint) {
    rows.push_back({0, own_record().line()});
    std::ranges::stable_sort(rows, {}, &Surveys::Row::hops);
    for (const Surveys::Row& row : rows) {
      const auto record = ServerRecord::parse(row.text);
      if (!record || !matches_mask(mask, server_name(record->server))) continue;
      reply(asker, 364, "{} {} :{} Node {}", server_name(record->server), name_, row.hops,
            record->server);
    }
    reply(asker, 365, "{} :End of /LINKS list", mask);
  };
  survey(client, "SERVERS", show, now);
}

/// There are no operators, of the server or of a channel.
void Server::on_refused(Client& client, const Message& message, TimePoint /*now*/) {
  if (message.command == "OPER") return reply(client, 491, ":No O-lines for your host");
  if (message.command == "SUMMON") return reply(client, 445, ":SUMMON has been disabled");
  if (message.command == "USERS") return reply(client, 446, ":USERS has been disabled");
  if (message.command != "KICK")
    return reply(client, 481, ":Permission Denied- You're not an IRC operator");
  const Channel* channel = roster_.channel(message.at(0));
  if (channel == nullptr) return reply(client, 403, "{} :No such channel", as_word(message.at(0)));
  if (std::ranges::count(client.channels, channel) == 0)
    return reply(client, 442, "{} :You're not on that channel", channel->name);
  reply(client, 482, "{} :You're not channel operator", channel->name);
}

}  // namespace vnet::irc
