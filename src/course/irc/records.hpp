#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "course/irc/daemon_client.hpp"

// What servers tell each other in surveys. The lines are described in docs/sircd.md.
namespace vnet::irc {

struct UserRecord {
  static constexpr std::size_t longest_real_name = 100;
  static constexpr std::size_t longest_away = 200;

  NodeId server = 0;
  std::string nick;
  std::string user;
  std::string host;
  bool is_invisible = false;
  std::uint64_t idle_s = 0;
  std::uint64_t since_s = 0;  ///< From 1970 until it registered or, in the history, left.
  std::vector<std::string> channels;
  std::string real_name;
  std::string away;        ///< Empty if it is here.
  std::uint32_t hops = 0;  ///< From the server that asked; not part of the line.

  static std::optional<UserRecord> parse(std::string_view line);
  std::string line() const;
  /// By nick, user name, host, server or real name (RFC 2812 section 3.6.1).
  bool matches(std::string_view mask) const;
};

/// Of two topics the greater is the newer, on every server alike.
struct Topic {
  static constexpr std::size_t longest = 300;

  std::uint64_t set_at_ms = 0;  ///< Since 1970; 0 if there has been none.
  std::string setter = "*";
  std::string text;

  auto operator<=>(const Topic&) const = default;
};

struct TopicRecord {
  std::string channel;
  Topic topic;

  static std::optional<TopicRecord> parse(std::string_view line);
  std::string line() const;
};

struct ServerRecord {
  NodeId server = 0;
  std::uint64_t users = 0;
  std::uint64_t invisible = 0;

  static std::optional<ServerRecord> parse(std::string_view line);
  std::string line() const;
};

std::string server_name(NodeId server);

}  // namespace vnet::irc
