#include "formats/toml_text.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "base/text.hpp"
#include "base/unicode.hpp"

namespace vnet::toml_text {
namespace {

std::string key(std::string_view name) {
  const bool is_bare = is_plain_name(name) && name.find('.') == std::string_view::npos;
  return is_bare ? std::string(name) : string(name);
}

/// A reader would refuse these, or take them for plain spaces.
bool needs_escape(char32_t code) {
  return !is_shown(code) || code == 0xa0 || code == 0x202f || code == 0x3000;
}

}  // namespace

std::string string(std::string_view text) {
  std::string quoted = "\"";
  while (!text.empty()) {
    const auto [code, length] = first_character(text).value_or(Character{U'?', 1});
    if (code == '"' || code == '\\') {
      quoted += {'\\', text[0]};
    } else if (code == '\n') {
      quoted += "\\n";
    } else if (needs_escape(code)) {
      quoted += code > 0xffff ? fmt::format("\\U{:08X}", std::uint32_t{code})
                              : fmt::format("\\u{:04X}", std::uint32_t{code});
    } else {
      quoted += text.substr(0, length);
    }
    text.remove_prefix(length);
  }
  return quoted + '"';
}

std::string list(std::span<const std::string> values) { return '[' + join(values, ", ") + ']'; }

std::string list_of_strings(std::span<const std::string> texts) {
  std::vector<std::string> values;
  for (const std::string& text : texts) values.push_back(string(text));
  return list(values);
}

std::string inline_table(const Entries& entries) {
  std::vector<std::string> pairs;
  for (const auto& [name, value] : entries) pairs.push_back(key(name) + " = " + value);
  return pairs.empty() ? "{}" : "{ " + join(pairs, ", ") + " }";
}

std::string lines(const Entries& entries) {
  std::size_t width = 0;
  for (const auto& [name, value] : entries) width = std::max(width, key(name).size());
  std::string text;
  for (const auto& [name, value] : entries)
    text += fmt::format("{:{}} = {}\n", key(name), width, value);
  return text;
}

}  // namespace vnet::toml_text
