#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

/// Writes and reads JSON without showing the JSON library, whose header is slow to compile. Most
/// code wants control/fields.hpp, which does this for whole structs.
namespace vnet {

/// A value that is already JSON, and is passed on as it is.
struct JsonText {
  std::string text = "null";

  bool operator==(const JsonText&) const = default;
};

/// The output is ASCII, so it is safe on a terminal. Broken UTF-8 becomes U+FFFD.
class JsonWriter {
 public:
  void begin_object();
  void key(std::string_view name);
  void end_object();
  void begin_array();
  void end_array();

  void null();
  void boolean(bool value);
  void signed_integer(std::int64_t value);
  void unsigned_integer(std::uint64_t value);
  void real(double value);
  void string(std::string_view value);
  void verbatim(const JsonText& value);
  /// Adds the members of an object to the object that is being written.
  void members_of(const JsonText& object);

  std::string finish() { return std::move(text_); }

 private:
  void begin_item();

  std::string text_;
};

/// A part of a `JsonDocument`, which must outlast it. Asked for a type that it does not have, it
/// throws an `Error` that names its field.
class JsonValue {
 public:
  bool is_null() const;
  bool boolean() const;
  std::int64_t signed_integer(std::int64_t min, std::int64_t max) const;
  std::uint64_t unsigned_integer(std::uint64_t max) const;
  double real() const;
  const std::string& string() const;
  JsonText verbatim() const;

  std::size_t array_size() const;
  JsonValue element(std::size_t index) const;

  std::size_t object_size() const;
  /// Its `name` is its key.
  JsonValue member(std::size_t index) const;
  std::optional<JsonValue> find(std::string_view key) const;

  std::string_view name() const { return name_; }
  /// `expected` is as in "an IPv4 address".
  [[noreturn]] void refuse(std::string_view expected) const;

 private:
  friend class JsonDocument;
  JsonValue(const void* node, std::string_view name) : node_(node), name_(name) {}

  const void* node_;
  std::string_view name_;
};

class JsonDocument {
 public:
  /// Deeper nesting could overflow the stack when a value is copied or printed.
  static constexpr std::size_t max_depth = 32;

  /// Throws `Error` if the text is not JSON, or is nested too deeply.
  explicit JsonDocument(std::string_view text);
  ~JsonDocument();

  JsonValue root() const;

 private:
  struct Tree;
  std::unique_ptr<Tree> tree_;
};

/// Lays out a `JsonWriter`'s output for people: an item on each line, two spaces for each level.
std::string indent_json(std::string_view compact);

/// The JSON merge patch (RFC 7386) that turns one value into the other.
JsonText merge_patch_between(std::string_view from, std::string_view to);

}  // namespace vnet
