#include "control/json_stream.hpp"

#include <algorithm>

#include <nlohmann/json.hpp>

#include "base/result.hpp"
#include "control/json.hpp"

namespace vnet {
namespace {

const Json& json_at(const void* node) { return *static_cast<const Json*>(node); }

bool needs_no_escape(char c) { return c >= ' ' && c <= '~' && c != '"' && c != '\\'; }
bool is_opening_bracket(char c) { return c == '{' || c == '['; }
bool is_closing_bracket(char c) { return c == '}' || c == ']'; }

/// The place of the quotation mark that closes the string which opens at `start`.
std::size_t end_of_string(std::string_view text, std::size_t start) {
  std::size_t at = start + 1;
  while (at < text.size() && text[at] != '"') at += text[at] == '\\' ? 2U : 1U;
  return at;
}

bool is_nested_too_deeply(std::string_view text) {
  std::size_t depth = 0;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const char c = text[at];
    if (c == '"') at = end_of_string(text, at);
    if (is_opening_bracket(c)) ++depth;
    if (is_closing_bracket(c) && depth > 0) --depth;
    if (depth > JsonDocument::max_depth) return true;
  }
  return false;
}

Json merge_patch(const Json& from, const Json& to) {
  if (!from.is_object() || !to.is_object()) return to;
  Json patch = Json::object();
  for (const auto& [key, value] : from.items()) {
    if (!to.contains(key)) patch[key] = nullptr;
  }
  for (const auto& [key, value] : to.items()) {
    if (!from.contains(key)) {
      patch[key] = value;
    } else if (from[key] != value) {
      patch[key] = merge_patch(from[key], value);
    }
  }
  return patch;
}

}  // namespace

void JsonWriter::begin_item() {
  const bool needs_comma =
      !text_.empty() && !is_opening_bracket(text_.back()) && text_.back() != ':';
  if (needs_comma) text_ += ',';
}

void JsonWriter::begin_object() {
  begin_item();
  text_ += '{';
}

void JsonWriter::key(std::string_view name) {
  string(name);
  text_ += ':';
}

void JsonWriter::end_object() { text_ += '}'; }

void JsonWriter::begin_array() {
  begin_item();
  text_ += '[';
}

void JsonWriter::end_array() { text_ += ']'; }

void JsonWriter::null() { verbatim({"null"}); }
void JsonWriter::boolean(bool value) { verbatim({value ? "true" : "false"}); }
void JsonWriter::signed_integer(std::int64_t value) { verbatim({std::to_string(value)}); }
void JsonWriter::unsigned_integer(std::uint64_t value) { verbatim({std::to_string(value)}); }
void JsonWriter::real(double value) { verbatim({serialise(value)}); }

void JsonWriter::string(std::string_view value) {
  if (!std::ranges::all_of(value, needs_no_escape)) return verbatim({serialise(value)});
  begin_item();
  text_ += '"';
  text_ += value;
  text_ += '"';
}

void JsonWriter::verbatim(const JsonText& value) {
  begin_item();
  text_ += value.text;
}

void JsonWriter::members_of(const JsonText& object) {
  const std::string inside_braces = object.text.substr(1, object.text.size() - 2);
  if (!inside_braces.empty()) verbatim({inside_braces});
}

void JsonValue::refuse(std::string_view expected) const {
  throw Error("{} is not {}", name_, expected);
}

bool JsonValue::is_null() const { return json_at(node_).is_null(); }

bool JsonValue::boolean() const {
  if (!json_at(node_).is_boolean()) refuse("true or false");
  return json_at(node_).get<bool>();
}

std::int64_t JsonValue::signed_integer(std::int64_t min, std::int64_t max) const {
  const Json& json = json_at(node_);
  if (json.is_number_unsigned())
    return static_cast<std::int64_t>(unsigned_integer(static_cast<std::uint64_t>(max)));
  if (!json.is_number_integer() || json.get<std::int64_t>() < min)
    refuse(fmt::format("a whole number from {} to {}", min, max));
  return json.get<std::int64_t>();
}

std::uint64_t JsonValue::unsigned_integer(std::uint64_t max) const {
  const Json& json = json_at(node_);
  if (!json.is_number_unsigned() || json.get<std::uint64_t>() > max)
    refuse(fmt::format("a whole number up to {}", max));
  return json.get<std::uint64_t>();
}

double JsonValue::real() const {
  if (!json_at(node_).is_number()) refuse("a number");
  return json_at(node_).get<double>();
}

const std::string& JsonValue::string() const {
  if (!json_at(node_).is_string()) refuse("a string");
  return json_at(node_).get_ref<const std::string&>();
}

JsonText JsonValue::verbatim() const { return {serialise(json_at(node_))}; }

std::size_t JsonValue::array_size() const {
  if (!json_at(node_).is_array()) refuse("a list");
  return json_at(node_).size();
}

JsonValue JsonValue::element(std::size_t index) const {
  if (index >= array_size()) refuse("long enough");
  return {&json_at(node_)[index], name_};
}

std::size_t JsonValue::object_size() const {
  if (!json_at(node_).is_object()) refuse("an object");
  return json_at(node_).size();
}

JsonValue JsonValue::member(std::size_t index) const {
  if (index >= object_size()) refuse("large enough");
  const auto& members = json_at(node_).get_ref<const Json::object_t&>();
  const auto& [key, value] = *(members.begin() + static_cast<std::ptrdiff_t>(index));
  return {&value, key};
}

std::optional<JsonValue> JsonValue::find(std::string_view key) const {
  if (!json_at(node_).is_object()) refuse("an object");
  for (const auto& [name, value] : json_at(node_).get_ref<const Json::object_t&>()) {
    if (name == key) return JsonValue(&value, name);
  }
  return std::nullopt;
}

struct JsonDocument::Tree {
  Json root;
};

JsonDocument::JsonDocument(std::string_view text) : tree_(std::make_unique<Tree>()) {
  if (is_nested_too_deeply(text)) throw Error("it is nested too deeply");
  tree_->root = Json::parse(text, nullptr, false);
  if (tree_->root.is_discarded()) throw Error("it is not JSON");
}

JsonDocument::~JsonDocument() = default;

JsonValue JsonDocument::root() const { return {&tree_->root, "it"}; }

std::string indent_json(std::string_view compact) {
  std::string text;
  std::size_t depth = 0;
  const auto break_line = [&] { text.append("\n").append(2 * depth, ' '); };
  for (std::size_t at = 0; at < compact.size(); ++at) {
    const char c = compact[at];
    const std::string_view pair = compact.substr(at, 2);
    if (c == '"') {
      const std::size_t end = end_of_string(compact, at);
      text += compact.substr(at, end + 1 - at);
      at = end;
    } else if (pair == "{}" || pair == "[]") {
      text += pair;
      ++at;
    } else if (is_closing_bracket(c)) {
      --depth;
      break_line();
      text += c;
    } else {
      text += c;
      if (c == ':') text += ' ';
      if (is_opening_bracket(c)) ++depth;
      if (is_opening_bracket(c) || c == ',') break_line();
    }
  }
  return text;
}

JsonText merge_patch_between(std::string_view from, std::string_view to) {
  return {serialise(merge_patch(Json::parse(from), Json::parse(to)))};
}

}  // namespace vnet
