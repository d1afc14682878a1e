#include "formats/tool_listings.hpp"

#include <algorithm>
#include <charconv>

#include "base/text.hpp"

namespace vnet {
namespace {

constexpr std::size_t bird_code_size = 4;

bool has_bird_code(std::string_view line) {
  return line.size() > bird_code_size && line.find_first_not_of("0123456789") == bird_code_size;
}

std::vector<std::string_view> bird_words(std::string_view line) {
  return split_words(has_bird_code(line) ? line.substr(bird_code_size + 1) : line);
}

/// From "[PACKETS:BYTES]".
std::uint64_t packets_counted_in(std::string_view counters) {
  std::uint64_t packets = 0;
  if (counters.starts_with('['))
    std::from_chars(counters.data() + 1, counters.data() + counters.size(), packets);
  return packets;
}

}  // namespace

bool is_whole_bird_reply(std::string_view text) {
  if (!text.ends_with('\n')) return false;
  text.remove_suffix(1);
  const std::string_view last = text.substr(text.rfind('\n') + 1);
  return has_bird_code(last) && last[bird_code_size] == ' ';
}

std::map<Prefix, std::string> bird_route_protocols(std::string_view protocols,
                                                   std::string_view routes) {
  std::map<std::string_view, std::string> kinds;
  for (const std::string_view line : split(protocols, '\n')) {
    const std::vector<std::string_view> words = bird_words(line);
    if (words.size() >= 2) kinds[words[0]] = lowercase(words[1]);
  }
  // As in: 10.1.0.0/24 unicast [rip1 12:00:00.000] * (120/2)
  std::map<Prefix, std::string> by_prefix;
  for (const std::string_view line : split(routes, '\n')) {
    const std::vector<std::string_view> words = bird_words(line);
    if (words.size() < 3 || !words[2].starts_with('[')) continue;
    const Result<Prefix> prefix = Prefix::parse(words[0]);
    const auto kind = kinds.find(words[2].substr(1));
    if (prefix && kind != kinds.end()) by_prefix.emplace(*prefix, kind->second);
  }
  return by_prefix;
}

std::optional<std::string> nft_rule_text(std::string_view listing, std::uint64_t handle) {
  const std::string ending = fmt::format(" # handle {}", handle);
  for (const std::string_view line : split(listing, '\n')) {
    if (!line.ends_with(ending)) continue;
    // The table and the chain have handles too.
    const std::string_view text = trim(line.substr(0, line.size() - ending.size()));
    if (!text.ends_with('{')) return std::string(text);
  }
  return std::nullopt;
}

std::vector<IptablesLine> parse_iptables_save(std::string_view listing) {
  std::vector<IptablesLine> lines;
  std::string table;
  for (const std::string_view line : split(listing, '\n')) {
    const std::vector<std::string_view> words = split_words(line);
    if (line.starts_with('*')) table = trim(line.substr(1));
    if (words.size() < 3) continue;
    if (line.starts_with(':') && words[1] != "-") {
      const std::string chain(words[0].substr(1));
      lines.push_back({table, chain, fmt::format("-P {} {}", chain, words[1]),
                       std::string(words[1]), packets_counted_in(words[2])});
    } else if (line.starts_with('[') && words[1] == "-A") {
      // The last, since a comment may hold the word too.
      const auto jump = std::find(words.rbegin(), words.rend(), "-j");
      const bool has_target = jump != words.rend() && jump != words.rbegin();
      lines.push_back(
          {table, std::string(words[2]), std::string(trim(line.substr(words[0].size()))),
           std::string(has_target ? *std::prev(jump) : ""), packets_counted_in(words[0])});
    }
  }
  return lines;
}

}  // namespace vnet
