#pragma once

#include <compare>
#include <cstddef>
#include <set>
#include <string>
#include <string_view>

#include "base/bytes.hpp"
#include "linkstate/flooding.hpp"

namespace vnet::linkstate {

/// What a node of the IRC network says about itself.
struct ChatState {
  static constexpr std::size_t longest_name = 15;
  // With these, an LSA fits one UDP datagram.
  static constexpr std::size_t max_links = 256;
  static constexpr std::size_t max_names = 4000;
  // In bytes on the wire.
  static constexpr std::size_t link_entry_size = 4;
  static constexpr std::size_t name_entry_size = 16;
  static constexpr std::size_t max_size = link_entry_size * max_links + name_entry_size * max_names;

  std::set<RouterId> links;
  std::set<std::string, std::less<>> users;
  std::set<std::string, std::less<>> channels;

  /// It fits an entry, and is one word on a line.
  static bool is_name(std::string_view text);
  std::size_t size() const {
    return link_entry_size * links.size() + name_entry_size * (users.size() + channels.size());
  }
  auto operator<=>(const ChatState&) const = default;

  /// With our links, and the names that only one of the two has. Applied twice, it undoes itself.
  ChatState toggled_by(const ChatState& other) const;
  /// FNV-1a of its entries, as an LSA has them.
  std::uint32_t digest() const;
};

/// A packet between routing daemons. The layout is in docs/srouted.md.
struct ChatPacket {
  static constexpr std::uint8_t first_ttl = 32;

  enum class Type : std::uint8_t { lsa, ack, hello, change, request };

  Type type{};
  std::uint8_t ttl = first_ttl;
  RouterId origin = 0;
  Sequence sequence = 0;  ///< In a hello, a number that changes with each start of the daemon.
  // A change names the version that it applies to, and the digest of its result, since after a
  // restart two versions may have one number.
  Sequence base = 0;
  std::uint32_t digest = 0;
  ChatState state;
  std::size_t bad_names = 0;  ///< How many `parse` has left out.

  static OrDrop<ChatPacket> parse(ByteView bytes);
  Bytes encode() const;
};

}  // namespace vnet::linkstate
