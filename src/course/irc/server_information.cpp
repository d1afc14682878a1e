// Queries about servers (RFC 2812 section 3.4), and the commands that nobody here may use.

#include <algorithm>

#include "course/irc/server.hpp"

namespace vnet::irc {

void Server::on_server_query(Client& client, const Message& message, TimePoint now) {
  const std::string_view target = message.at(message.command == "STATS" ? 1 : 0);
  if (!target.empty() && !matches_mask(target, name_) && roster_.user(target) == nullptr)
    return reply(client, ERR_NOSUCHSERVER, "{} :No such server", as_word(target));
  if (message.command == "VERSION") {
    reply(client, RPL_VERSION, "sircd {} :The IRC server of vnet", name_);
  } else if (message.command == "TIME") {
    reply(client, RPL_TIME, "{} :{}", name_, date_of(unix_ms(now) / 1000));
  } else if (message.command == "ADMIN") {
    reply(client, ERR_NOADMININFO, "{} :No administrative info available", name_);
  } else if (message.command == "INFO") {
    reply(client, RPL_INFO, ":sircd, the IRC server of vnet, on node {}", config_.id);
    reply(client, RPL_ENDOFINFO, ":End of /INFO list");
  } else {
    reply(client, RPL_ENDOFSTATS, "{} :End of /STATS report", as_word(message.at(0)));
  }
}

void Server::on_lusers(Client& client, const Message& /*message*/, TimePoint now) {
  const auto show = [this](const Client& requester, const std::vector<Surveys::Row>& rows,
                           TimePoint) {
    ServerRecord total = own_record();
    std::size_t servers = 1;
    for (const Surveys::Row& row : rows) {
      const auto other = ServerRecord::parse(row.text);
      if (!other) continue;
      ++servers;
      total.users += other->users;
      total.invisible += other->invisible;
    }
    reply(requester, RPL_LUSERCLIENT, ":There are {} users and {} invisible on {} servers",
          total.users - total.invisible, total.invisible, servers);
    reply(requester, RPL_LUSERME, ":I have {} clients and {} servers", roster_.user_count(),
          links_.linked().size());
  };
  survey(client, "SERVERS", show, now);
}

void Server::on_links(Client& client, const Message& message, TimePoint now) {
  const std::string mask = as_word(message.at(message.parameters.size() > 1 ? 1 : 0));
  const auto show = [this, mask](const Client& requester, std::vector<Surveys::Row> rows,
                                 TimePoint) {
    rows.push_back({0, own_record().line()});
    std::ranges::stable_sort(rows, {}, &Surveys::Row::hops);
    for (const Surveys::Row& row : rows) {
      const auto record = ServerRecord::parse(row.text);
      if (!record || !matches_mask(mask, server_name(record->server))) continue;
      reply(requester, RPL_LINKS, "{} {} :{} Node {}", server_name(record->server), name_, row.hops,
            record->server);
    }
    reply(requester, RPL_ENDOFLINKS, "{} :End of /LINKS list", mask);
  };
  survey(client, "SERVERS", show, now);
}

/// There are no operators, of the server or of a channel.
void Server::on_refused(Client& client, const Message& message, TimePoint /*now*/) {
  if (message.command == "OPER") return reply(client, ERR_NOOPERHOST, ":No O-lines for your host");
  if (message.command == "SUMMON")
    return reply(client, ERR_SUMMONDISABLED, ":SUMMON has been disabled");
  if (message.command == "USERS")
    return reply(client, ERR_USERSDISABLED, ":USERS has been disabled");
  if (message.command != "KICK")
    return reply(client, ERR_NOPRIVILEGES, ":Permission Denied- You're not an IRC operator");
  const Channel* channel = roster_.channel(message.at(0));
  if (channel == nullptr)
    return reply(client, ERR_NOSUCHCHANNEL, "{} :No such channel", as_word(message.at(0)));
  if (!client.is_member_of(channel))
    return reply(client, ERR_NOTONCHANNEL, "{} :You're not on that channel", channel->name);
  reply(client, ERR_CHANOPRIVSNEEDED, "{} :You're not channel operator", channel->name);
}

}  // namespace vnet::irc
