#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace vnet::irc {

/// Without its CR LF (RFC 1459 section 2.3).
inline constexpr std::size_t longest_line = 510;

/// RFC 1459 section 2.3.1. A prefix is skipped, since we know who has sent the line.
struct Message {
  std::string command;  ///< In capitals. Empty if the line has none.
  std::vector<std::string_view> parameters;

  static Message parse(std::string_view line);
  /// Empty if there are not so many.
  std::string_view at(std::size_t index) const {
    return index < parameters.size() ? parameters[index] : std::string_view{};
  }
};

/// A server and its routing daemon have the same.
using NodeId = std::uint32_t;
std::optional<NodeId> parse_node_id(std::string_view word);

/// Names are equal if they fold alike: {}| are the lower case of []\ (RFC 1459 section 2.2).
std::string fold(std::string_view name);
bool is_nick(std::string_view name, std::size_t longest);
bool is_channel(std::string_view name, std::size_t longest);
inline bool looks_like_channel(std::string_view name) {
  return name.starts_with('#') || name.starts_with('&');
}

/// With the wildcards * and ?, which a backslash escapes (RFC 2812 section 2.5). Case is folded.
bool matches_mask(std::string_view mask, std::string_view text);
bool matches_any_mask(std::span<const std::string_view> masks, std::string_view text);
inline bool has_wildcard(std::string_view mask) {
  return mask.find_first_of("*?") != std::string_view::npos;
}

/// For people to read, in UTC.
std::string date_of(std::uint64_t seconds_since_1970);
/// Cuts text to a size, but not within a UTF-8 character.
std::string_view cut_to(std::string_view text, std::size_t size);
/// A client's text as one short parameter that is not the last, for quoting in a reply.
std::string as_word(std::string_view text);

}  // namespace vnet::irc
