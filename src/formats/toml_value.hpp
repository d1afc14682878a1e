#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "base/text_file.hpp"

namespace vnet {

/// A value in a TOML file, with its key and line. Every reader throws an `Error` that names them.
/// It keeps toml++, which is slow to compile, out of the code that gives the file its meaning.
class TomlValue {
 public:
  /// The file must outlast the values.
  static TomlValue parse(const TextFile& file);

  /// As written.
  const std::string& key() const { return key_; }
  /// In lower case, and with '_' for '-'.
  std::string known_key() const;
  std::size_t line() const { return line_; }
  /// A string of several lines may begin on the line after its quotes.
  std::size_t first_line_of_text() const { return line_ + (begins_below_ ? 1 : 0); }

  bool is_table() const { return type_ == Type::table; }
  bool is_array() const { return type_ == Type::array; }
  bool is_boolean() const { return type_ == Type::boolean; }
  bool boolean() const;
  /// A string, or a number as it is written.
  const std::string& text() const;
  /// An array's items. Any other value stands for itself.
  std::vector<TomlValue> items() const;
  /// A table's values, in the file's order.
  const std::vector<TomlValue>& members() const;

  /// Known keys match in any letter case, and with '-' for '_'.
  const TomlValue* find(std::string_view key) const;
  void allow_only(const std::vector<std::string>& keys) const;

  template <typename T>
  T require(Result<T> parsed) const {
    if (!parsed) fail("{}: {}", key_, parsed.error());
    if constexpr (!std::is_void_v<T>) return std::move(*parsed);
  }
  /// "FILE:LINE: CAUSE".
  std::string describe(std::string_view cause) const { return file_->describe(line_, cause); }
  template <typename... Args>
  [[noreturn]] void fail(fmt::format_string<Args...> format, Args&&... args) const {
    throw Error("{}", describe(fmt::format(format, std::forward<Args>(args)...)));
  }

 private:
  enum class Type : std::uint8_t { table, array, boolean, text, other };
  friend struct TomlConverter;

  const TextFile* file_ = nullptr;
  std::string key_;
  std::size_t line_ = 1;
  bool begins_below_ = false;
  Type type_ = Type::other;
  std::string text_;
  std::vector<TomlValue> children_;
};

}  // namespace vnet
