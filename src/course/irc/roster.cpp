#include "course/irc/roster.hpp"

#include <algorithm>

#include "course/irc/message.hpp"

namespace vnet::irc {

bool Client::is_member_of(const Channel* channel) const {
  return std::ranges::count(channels, channel) > 0;
}

bool Client::is_member_of(std::string_view channel) const {
  return std::ranges::any_of(channels,
                             [&](const Channel* own) { return fold(own->name) == fold(channel); });
}

Client* Roster::holder_of(std::string_view nick) const {
  const auto holder = nicks_.find(fold(nick));
  return holder == nicks_.end() ? nullptr : holder->second;
}

Client* Roster::user(std::string_view nick) const {
  Client* holder = holder_of(nick);
  return holder != nullptr && holder->is_registered ? holder : nullptr;
}

Channel* Roster::channel(std::string_view name) {
  const auto found = channels_.find(fold(name));
  return found == channels_.end() ? nullptr : &found->second;
}

std::vector<Client*> Roster::peers_of(const Client& client) const {
  std::vector<Client*> peers;
  for (const Channel* channel : client.channels)
    peers.insert(peers.end(), channel->members.begin(), channel->members.end());
  if (client.channels.size() > 1) {
    std::ranges::sort(peers, {}, &Client::stream);
    peers.erase(std::unique(peers.begin(), peers.end()), peers.end());
  }
  std::erase(peers, &client);
  return peers;
}

void Roster::rename(Client& client, std::string_view nick, TimePoint now) {
  const std::string before = fold(std::exchange(client.nick, nick));
  nicks_.erase(before);
  nicks_[fold(nick)] = &client;
  if (!client.is_registered || before == fold(nick)) return;
  daemon_.withdraw(before, now);
  daemon_.announce(fold(nick), now);
}

void Roster::register_user(Client& client, TimePoint now) {
  client.is_registered = true;
  client.registered_at = client.last_spoke = now;
  ++user_count_;
  daemon_.announce(fold(client.nick), now);
}

Channel& Roster::join(Client& client, std::string_view name, TimePoint now) {
  const auto [entry, is_new] = channels_.try_emplace(fold(name), Channel{std::string(name)});
  if (is_new) daemon_.announce(entry->first, now);
  entry->second.members.push_back(&client);
  client.channels.push_back(&entry->second);
  return entry->second;
}

void Roster::part(Client& client, Channel& channel, TimePoint now) {
  std::erase(client.channels, &channel);
  std::erase(channel.members, &client);
  if (!channel.members.empty()) return;
  const std::string name = fold(channel.name);
  channels_.erase(name);
  daemon_.withdraw(name, now);
}

void Roster::remove(Client& client, TimePoint now) {
  while (!client.channels.empty()) part(client, *client.channels.back(), now);
  nicks_.erase(fold(client.nick));
  if (!client.is_registered) return;
  --user_count_;
  daemon_.withdraw(fold(client.nick), now);
}

}  // namespace vnet::irc
