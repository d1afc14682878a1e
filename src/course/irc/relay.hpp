#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <optional>
#include <set>
#include <string>
#include <utility>

#include "course/irc/daemon_client.hpp"
#include "course/irc/message.hpp"

namespace vnet::irc {

/// A message on its way to one target. The line is described in docs/sircd.md.
struct Relay {
  /// `away` is the automatic answer of a user who is away. The text of `invite` is the channel.
  enum class Kind : std::uint8_t { privmsg, notice, invite, away };
  static constexpr std::array<std::string_view, 4> commands{"PRIVMSG", "NOTICE", "INVITE", "AWAY"};

  /// As far as an LSA travels.
  static constexpr std::uint32_t most_hops = 32;
  static constexpr std::size_t longest_line = 1022;
  /// What a routing daemon's entry holds.
  static constexpr std::size_t longest_name = 15;

  NodeId source = 0;
  std::uint64_t number = 0;
  std::uint32_t hops_left = most_hops;
  Kind kind = Kind::privmsg;
  std::string sender;  ///< nick!user@host
  std::string target;
  std::string text;

  static std::optional<Relay> parse(const Message& message);
  std::string line() const;
  std::string_view nick() const { return std::string_view(sender).substr(0, sender.find('!')); }
  std::string_view command() const { return commands.at(static_cast<std::size_t>(kind)); }
};

/// The latest relays that have been here.
class SeenRelays {
 public:
  /// False if it is known.
  bool add(const Relay& relay);

 private:
  static constexpr std::size_t capacity = 65'536;

  std::set<std::pair<NodeId, std::uint64_t>> known_;
  std::deque<std::pair<NodeId, std::uint64_t>> by_age_;
};

}  // namespace vnet::irc
