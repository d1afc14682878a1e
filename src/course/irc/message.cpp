#include "course/irc/message.hpp"

#include <algorithm>
#include <array>
#include <ctime>
#include <limits>
#include <optional>

#include "base/units.hpp"

namespace vnet::irc {
namespace {

bool is_control_or_space(char c) { return static_cast<unsigned char>(c) <= ' ' || c == 0x7f; }

char fold_letter(char c) { return c >= 'A' && c <= ']' ? static_cast<char>(c - 'A' + 'a') : c; }

/// How many characters at the start of the mask stand for `c`, if any do.
std::size_t match_one(std::string_view mask, char c) {
  if (mask.starts_with("\\*") || mask.starts_with("\\?")) return mask[1] == c ? 2 : 0;
  return !mask.empty() && (mask[0] == '?' || fold_letter(mask[0]) == fold_letter(c)) ? 1 : 0;
}

}  // namespace

Message Message::parse(std::string_view line) {
  constexpr std::size_t most_parameters = 15;
  const auto skip_spaces = [&] {
    line.remove_prefix(std::min(line.size(), line.find_first_not_of(' ')));
  };
  const auto take_word = [&] {
    const std::string_view word = line.substr(0, line.find(' '));
    line.remove_prefix(word.size());
    skip_spaces();
    return word;
  };
  skip_spaces();
  if (line.starts_with(':')) take_word();
  Message message{std::string(take_word())};
  for (char& c : message.command) {
    if (c >= 'a' && c <= 'z') c = static_cast<char>(c - 'a' + 'A');
  }
  while (!line.empty() && !line.starts_with(':') && message.parameters.size() + 1 < most_parameters)
    message.parameters.push_back(take_word());
  if (!line.empty()) message.parameters.push_back(line.substr(line.starts_with(':') ? 1 : 0));
  return message;
}

std::optional<NodeId> parse_node_id(std::string_view word) {
  const auto number = parse_number(word, 0, std::numeric_limits<NodeId>::max());
  if (!number) return std::nullopt;
  return static_cast<NodeId>(*number);
}

std::string fold(std::string_view name) {
  std::string folded(name);
  for (char& c : folded) c = fold_letter(c);
  return folded;
}

/// RFC 2812 section 2.3.1, which allows the '_' that clients add to a nick that is taken.
bool is_nick(std::string_view name, std::size_t longest) {
  const auto may_start = [](char c) { return c >= 'A' && c <= '}'; };
  return !name.empty() && name.size() <= longest && may_start(name[0]) &&
         std::ranges::all_of(
             name, [&](char c) { return may_start(c) || c == '-' || (c >= '0' && c <= '9'); });
}

bool is_channel(std::string_view name, std::size_t longest) {
  return looks_like_channel(name) && name.size() > 1 && name.size() <= longest &&
         std::ranges::none_of(name, [](char c) { return is_control_or_space(c) || c == ','; });
}

/// Only the latest * is ever tried again, so no mask takes more than quadratic time.
bool matches_mask(std::string_view mask, std::string_view text) {
  std::optional<std::string_view> after_star;
  std::string_view text_at_star;
  while (!text.empty()) {
    if (mask.starts_with('*')) {
      mask.remove_prefix(1);
      after_star = mask;
      text_at_star = text;
    } else if (const std::size_t used = match_one(mask, text[0]); used > 0) {
      mask.remove_prefix(used);
      text.remove_prefix(1);
    } else if (after_star) {
      mask = *after_star;
      text_at_star.remove_prefix(1);
      text = text_at_star;
    } else {
      return false;
    }
  }
  return mask.find_first_not_of('*') == std::string_view::npos;
}

bool matches_any_mask(std::span<const std::string_view> masks, std::string_view text) {
  return std::ranges::any_of(masks,
                             [&](std::string_view mask) { return matches_mask(mask, text); });
}

std::string date_of(std::uint64_t seconds_since_1970) {
  const auto time = static_cast<std::time_t>(seconds_since_1970);
  std::tm fields{};
  gmtime_r(&time, &fields);
  std::array<char, 64> text{};
  return {text.data(), std::strftime(text.data(), text.size(), "%F %T UTC", &fields)};
}

std::string_view cut_to(std::string_view text, std::size_t size) {
  if (text.size() <= size) return text;
  for (int step = 0; step < 3 && size > 0 && (text[size] & 0xc0) == 0x80; ++step) --size;
  return text.substr(0, size);
}

std::string as_word(std::string_view text) {
  std::string word(cut_to(text, 64));
  std::ranges::replace_if(word, is_control_or_space, '_');
  return word.empty() || word.starts_with(':') ? '*' + word : word;
}

}  // namespace vnet::irc
