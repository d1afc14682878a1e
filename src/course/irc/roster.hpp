#pragma once

#include <algorithm>
#include <cstddef>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "course/irc/daemon_client.hpp"
#include "course/irc/records.hpp"

namespace vnet::irc {

struct Channel;

/// Whoever has connected: a client, or else a neighbouring server.
struct Client {
  StreamId stream{};
  std::string host;  ///< Its address, which needs no lookup.
  std::string nick;
  std::string user;
  std::string real_name;
  std::string away;  ///< Empty if it is here.
  TimePoint registered_at;
  TimePoint last_spoke;
  bool is_registered = false;
  bool is_negotiating = false;
  bool is_invisible = false;
  std::vector<Channel*> channels;

  std::optional<NodeId> server;  ///< Who it says that it is.
  bool is_proven = false;

  LineBuffer input;
  std::size_t lookups = 0;  ///< Its messages that wait for the routing daemon or other servers.
  TimePoint last_lookup;
  TimePoint flood_timer;

  std::string mask() const { return nick + '!' + user + '@' + host; }
  bool is_member_of(const Channel* channel) const;
  bool is_member_of(std::string_view channel) const;
  /// An invisible user shows only to itself, and to those who share a channel with it (RFC 1459
  /// section 4.5.1). `other` is a `Client` or a `UserRecord`.
  bool can_see(const auto& other, bool is_itself) const {
    const auto is_shared = [this](const auto& channel) { return this->is_member_of(channel); };
    return !other.is_invisible || is_itself || std::ranges::any_of(other.channels, is_shared);
  }
};

struct Channel {
  std::string name;  ///< As its first member spelt it.
  std::vector<Client*> members;
  Topic topic;
};

/// This server's nicks and channels. It keeps the routing daemon informed of them.
class Roster {
 public:
  explicit Roster(DaemonClient& daemon) : daemon_(daemon) {}

  /// Each is null if there is none. A nick is held from NICK on, before registration.
  Client* holder_of(std::string_view nick) const;
  Client* user(std::string_view nick) const;
  Channel* channel(std::string_view name);
  /// By folded name.
  const std::map<std::string, Client*>& nicks() const { return nicks_; }
  std::map<std::string, Channel>& channels() { return channels_; }
  std::size_t user_count() const { return user_count_; }
  /// Those who share a channel with it, each once.
  std::vector<Client*> peers_of(const Client& client) const;

  void rename(Client& client, std::string_view nick, TimePoint now);
  void register_user(Client& client, TimePoint now);
  Channel& join(Client& client, std::string_view name, TimePoint now);
  void part(Client& client, Channel& channel, TimePoint now);
  void remove(Client& client, TimePoint now);

 private:
  DaemonClient& daemon_;
  std::map<std::string, Client*> nicks_;
  std::map<std::string, Channel> channels_;
  std::size_t user_count_ = 0;
};

}  // namespace vnet::irc
