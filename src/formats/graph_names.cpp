#include "formats/graph_names.hpp"

#include <algorithm>
#include <cctype>
#include <set>

#include <fmt/ranges.h>

#include "base/text.hpp"
#include "base/unicode.hpp"

namespace vnet {
namespace {

/// A Latin letter loses its accent. What has no such form becomes a space.
std::string ascii_for(char32_t code) {
  constexpr char32_t first_accented = 0xc0;
  constexpr std::string_view unaccented =
      "AAAAAAACEEEEIIIIDNOOOOO OUUUUYTsaaaaaaaceeeeiiiidnooooo ouuuuyty"
      "AaAaAaCcCcCcCcDdDdEeEeEeEeEeGgGgGgGgHhHhIiIiIiIiIiIiJjKkkLlLlLlL"
      "lLlNnNnNnnNnOoOoOoOoRrRrRrSsSsSsSsTtTtTtUuUuUuUuUuUuWwYyYZzZzZzs";
  static const std::map<char32_t, std::string> others{
      {U'ß', "ss"}, {U'æ', "ae"}, {U'Æ', "Ae"}, {U'œ', "oe"}, {U'Œ', "Oe"}, {U'þ', "th"},
      {U'Þ', "Th"}, {U'ș', "s"},  {U'Ș', "S"},  {U'ț', "t"},  {U'Ț', "T"}};
  if (code < 0x80) return {static_cast<char>(code)};
  if (const auto found = others.find(code); found != others.end()) return found->second;
  if (code >= first_accented && code - first_accented < unaccented.size())
    return {unaccented[code - first_accented]};
  const bool is_combining_accent = code >= 0x300 && code < 0x370;
  return is_combining_accent ? "" : " ";
}

/// Its words, joined by '-'. Bytes that are not UTF-8 count as Latin-1, which GML prescribes.
std::string slug_of(std::string_view label) {
  std::string words;
  while (!label.empty()) {
    const Character next =
        first_character(label).value_or(Character{static_cast<unsigned char>(label[0]), 1});
    label.remove_prefix(next.length);
    for (const char c : ascii_for(next.code))
      words += std::isalnum(static_cast<unsigned char>(c)) != 0 || c == '_' ? c : ' ';
  }
  return fmt::format("{}", fmt::join(split_words(words), "-"));
}

std::string cut_to_fit(std::string_view name, std::string_view suffix = "") {
  name = name.substr(0, Topology::max_name - suffix.size());
  if (name.ends_with('-')) name.remove_suffix(1);
  return fmt::format("{}{}", name, suffix);
}

std::string wanted_name(const GraphFile::Node& node) {
  const GraphAttributes& attributes = node.attributes;
  const std::string_view prefix = attributes["hyperedge"] == "1" ? "junction" : "n";
  for (const std::string_view text :
       {attributes["label"], attributes["name"], std::string_view(node.id)}) {
    const std::string slug = slug_of(text);
    if (slug.empty() || slug == "None") continue;
    // Programs would take these for an address, or for their own node.
    const std::string lower = lowercase(slug);
    const bool is_misread = slug.find_first_not_of("0123456789-") == std::string::npos ||
                            lower.starts_with("0x") || lower.ends_with("localhost");
    return cut_to_fit(fmt::format("{}{}", is_misread ? prefix : "", slug));
  }
  return std::string(prefix);
}

}  // namespace

std::vector<std::string> names_for(std::span<const GraphFile::Node* const> nodes) {
  std::vector<std::string> names;
  std::set<std::string> taken;
  std::vector<std::size_t> repeats;
  for (const GraphFile::Node* node : nodes) {
    names.push_back(wanted_name(*node));
    if (!taken.insert(lowercase(names.back())).second) repeats.push_back(names.size() - 1);
  }
  // Only now, so that a suffix takes no other node's own name.
  std::map<std::string, std::size_t> last_numbers;
  for (const std::size_t node : repeats) {
    const std::string wanted = names[node];
    std::size_t& number = last_numbers.try_emplace(lowercase(wanted), 1).first->second;
    while (!taken.insert(lowercase(names[node])).second)
      names[node] = cut_to_fit(wanted, fmt::format("-{}", ++number));
  }
  return names;
}

}  // namespace vnet
