#include "formats/toml_value.hpp"

#include <algorithm>
#include <set>

#include <toml++/toml.h>

#include "base/spelling.hpp"
#include "base/text.hpp"
#include "base/unicode.hpp"

namespace vnet {
namespace {

/// The line without what is in quotes, which is blanked, and without its comment.
std::string structure_of(std::string_view line) {
  std::string structure;
  char quotation = 0;
  for (bool escaped = false; const char c : line) {
    if (quotation == 0 && c == '#') break;
    structure += quotation == 0 ? c : ' ';
    if (quotation == 0 && (c == '"' || c == '\'')) {
      quotation = c;
    } else if (c == quotation && !escaped) {
      quotation = 0;
    }
    escaped = quotation == '"' && c == '\\' && !escaped;
  }
  return structure;
}

/// toml++ refuses a comment in an old code page. Nothing else may change, since what looks like a
/// comment can be part of a long string.
std::string readable_comment(std::string_view comment) {
  std::string readable;
  while (!comment.empty()) {
    const auto next = first_character(comment);
    const bool stays = next && (is_shown(next->code) || next->code == '\t');
    readable += stays ? comment.substr(0, next->length) : "?";
    comment.remove_prefix(next ? next->length : 1);
  }
  return readable;
}

std::optional<char32_t> invisible_character_in(std::string_view text) {
  for (; !text.empty(); text.remove_prefix(1)) {
    const auto next = first_character(text);
    if (next && next->code != '\t' && !is_shown(next->code)) return next->code;
  }
  return std::nullopt;
}

/// The text for toml++, which would run out of stack on a key with very many dots.
std::string safe_text(const TextFile& file) {
  constexpr std::ptrdiff_t most_dots = 100;
  std::string text;
  std::size_t number = 0;
  for (const std::string_view line : file.lines()) {
    ++number;
    const std::string structure = structure_of(line);
    for (const std::string_view key : split(structure, '=')) {
      if (std::ranges::count(key, '.') > most_dots)
        throw Error("{}", file.describe(number, "a key with too many dots"));
    }
    const std::string_view content = line.substr(0, structure.size());
    if (const auto code = invisible_character_in(content)) {
      throw Error(
          "{}",
          file.describe(number, fmt::format("the invisible character U+{:04X}; type the line again",
                                            std::uint32_t{*code})));
    }
    text.append(content).append(readable_comment(line.substr(content.size()))) += '\n';
  }
  return text;
}

std::string_view hint_for(std::string_view line, std::string_view problem) {
  if (line.find("\u201c") != std::string_view::npos ||
      line.find("\u2018") != std::string_view::npos) {
    return "; use straight quotes";
  }
  if (lowercase(problem).find("utf-8") != std::string::npos) return "; save the file as UTF-8";
  if (problem.find("redefine") != std::string_view::npos) {
    return "; a key is given once, and each link starts with [[links]]";
  }
  const auto mentions = [&](std::string_view word) {
    return problem.find(word) != std::string_view::npos;
  };
  if (mentions("inline table") && (mentions(R"(saw '\n')") || mentions("end-of-file")))
    return "; a table in { } opens and closes on one line";
  if (mentions("dangling comma")) return "; remove the comma before }";
  if (mentions("escape sequence")) return "; text with a backslash goes in 'single quotes'";
  if (mentions("string")) return "; close the quotes on the line where they open";
  const bool lacks_separator = mentions("expected comma") || mentions("end-of-file");
  if (mentions("array") && lacks_separator)
    return "; put a comma between a list's items, and ] after the last";
  if (mentions("table header")) return "; a heading is like [defaults], [nodes.r1] or [[links]]";
  const auto [key, value] = split_once(line, '=');
  if (!value) return "; a line is a [heading] or has the form key = value";
  if (mentions("expected '='")) return "; a key is one word, with = before its value";
  if (mentions("inline table")) return "; a table is like { key = value, key = value }";
  const std::string word = lowercase(trim(split_once(*value, '#').first));
  if (word == "true" || word == "false") return "; write true and false in lower case";
  return R"(; names, addresses and values with a unit go in quotes, as in delay = "10ms")";
}

}  // namespace

struct TomlConverter {
  const TextFile& file;

  TomlValue convert(const toml::node& node, std::string_view key, std::size_t line) const {
    using Type = TomlValue::Type;
    TomlValue value;
    value.file_ = &file;
    value.key_ = key;
    value.line_ = std::max<std::size_t>(line, 1);
    if (const toml::table* table = node.as_table()) {
      value.type_ = Type::table;
      std::vector<std::pair<const toml::key*, const toml::node*>> members;
      for (const auto& [name, member] : *table) members.emplace_back(&name, &member);
      std::ranges::sort(members, [](const auto& a, const auto& b) {
        return a.first->source().begin < b.first->source().begin;
      });
      for (const auto& [name, member] : members) {
        value.children_.push_back(convert(*member, name->str(), name->source().begin.line));
      }
    } else if (const toml::array* array = node.as_array()) {
      value.type_ = Type::array;
      for (const toml::node& item : *array) {
        value.children_.push_back(convert(item, key, item.source().begin.line));
      }
    } else if (const auto* boolean = node.as_boolean()) {
      value.type_ = Type::boolean;
      value.text_ = boolean->get() ? "true" : "false";
    } else if (node.is_string() || node.is_number()) {
      value.type_ = Type::text;
      if (const auto* text = node.as_string()) value.text_ = text->get();
      // TOML drops a line end that follows the opening quotes.
      value.begins_below_ = std::cmp_greater(node.source().end.line - node.source().begin.line,
                                             std::ranges::count(value.text_, '\n'));
      if (const auto* whole = node.as_integer()) value.text_ = std::to_string(whole->get());
      if (const auto* real = node.as_floating_point()) value.text_ = fmt::format("{}", real->get());
    }
    return value;
  }
};

TomlValue TomlValue::parse(const TextFile& file) {
  const std::string text = safe_text(file);
  try {
    return TomlConverter{file}.convert(toml::parse(std::string_view(text)), "", 1);
  } catch (const toml::parse_error& error) {
    const std::vector<std::string_view> lines = file.lines();
    const std::size_t line = std::clamp<std::size_t>(error.source().begin.line, 1, lines.size());
    const std::string_view whole = error.description();
    const std::string_view problem =
        whole.starts_with("Error while parsing") ? trim(*split_once(whole, ':').second) : whole;
    throw Error("{}", file.describe(line, fmt::format("not valid TOML: {}{}", problem,
                                                      hint_for(lines[line - 1], whole))));
  }
}

std::string TomlValue::known_key() const {
  std::string form = lowercase(key_);
  std::ranges::replace(form, '-', '_');
  return form;
}

bool TomlValue::boolean() const {
  const std::string word = lowercase(text_);
  if (word != "true" && word != "false") fail("{} must be true or false", key_);
  return word == "true";
}

const std::string& TomlValue::text() const {
  if (type_ != Type::text) fail("{} must be a number, or text in quotes", key_);
  return text_;
}

std::vector<TomlValue> TomlValue::items() const {
  return type_ == Type::array ? children_ : std::vector{*this};
}

const std::vector<TomlValue>& TomlValue::members() const {
  if (!is_table()) fail("{} must be a table, as in {{ key = value }}", key_);
  return children_;
}

const TomlValue* TomlValue::find(std::string_view key) const {
  for (const TomlValue& member : members()) {
    if (member.known_key() == key) return &member;
  }
  return nullptr;
}

void TomlValue::allow_only(const std::vector<std::string>& keys) const {
  std::set<std::string> seen;
  for (const TomlValue& member : members()) {
    const std::string key = member.known_key();
    if (std::ranges::find(keys, key) == keys.end()) {
      member.fail("unknown key {}; {}", quote(member.key_), suggestion(key, keys));
    }
    if (!seen.insert(key).second) member.fail("{} is given twice, in different spellings", key);
  }
}

}  // namespace vnet
