#pragma once

#include <concepts>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

#include "base/address.hpp"
#include "base/bytes.hpp"
#include "base/time.hpp"
#include "control/json_stream.hpp"

/// A struct lists its fields once, in the order of its JSON. Its JSON in both directions and its
/// TypeScript type all follow from that list:
///
///     void fields(auto& field) {
///       field("prefix", prefix);        // always there; an empty optional is null
///       field.if_set("path", path);     // left out if it is empty or false
///       field.flatten(reason);          // the fields of another struct, or of an optional one
///     }
///
/// A field may be a bool, a number, a string, an address, `Bytes` (as hex), a `Duration` (as
/// nanoseconds), an enum, another such struct, or an optional, list or `NamedValues` of those.
///
/// Other releases have other fields. So a field that is missing keeps its default, and an unknown
/// one is ignored.
namespace vnet {

/// A JSON object whose keys are data. It keeps its order.
template <typename T>
using NamedValues = std::vector<std::pair<std::string, T>>;

/// An enum is a number in JSON, unless `names_of(Enum)` returns an array of its enumerators' names.
template <typename T>
concept NamedEnum = std::is_enum_v<T> && requires(T value) { names_of(value); };

template <NamedEnum T>
std::string_view enum_name(T value) {
  return names_of(value).at(static_cast<std::size_t>(value));
}

template <typename T>
concept OptionalValue = std::same_as<T, std::optional<typename T::value_type>>;

template <typename T>
concept ListOfValues = requires(T list) { list.begin(); };

/// `NamedValues`, or a map from strings.
template <typename T>
concept KeyedValues = std::convertible_to<typename T::value_type::first_type, std::string>;

/// An entry of any other map, which is a list of `[key, value]`.
template <typename T>
concept PairOfValues = requires { typename T::second_type; };

/// A struct with `static constexpr bool is_tuple = true` is an array of its fields' values.
template <typename T>
concept TupleOfFields = T::is_tuple;

/// `fields` serves reading too, and so is not const. This is for visitors that change nothing.
template <typename T>
void inspect_fields(const T& value, auto& visitor) {
  const_cast<T&>(value).fields(visitor);
}

template <typename T>
void write_json(JsonWriter& out, const T& value);
template <typename T>
void read_json(const JsonValue& in, T& value);

void read_text(const JsonValue& in, Ipv4Address& address);
void read_text(const JsonValue& in, Prefix& prefix);
void read_text(const JsonValue& in, InterfaceAddress& address);
void read_text(const JsonValue& in, MacAddress& address);
void read_hex(const JsonValue& in, Bytes& bytes);
void write_hex(JsonWriter& out, ByteView bytes);

class FieldWriter {
 public:
  FieldWriter(JsonWriter& out, bool with_keys) : out_(out), with_keys_(with_keys) {}

  template <typename T>
  void operator()(std::string_view name, const T& value) {
    if (with_keys_) out_.key(name);
    write_json(out_, value);
  }
  template <typename T>
  void if_set(std::string_view name, const T& value) {
    if constexpr (ListOfValues<T>) {
      if (!value.empty()) (*this)(name, value);
    } else {
      if (value) (*this)(name, value);
    }
  }
  template <typename T>
  void flatten(const T& group) {
    if constexpr (OptionalValue<T>) {
      if (group) flatten(*group);
    } else {
      inspect_fields(group, *this);
    }
  }
  void flatten(const JsonText& object) { out_.members_of(object); }

 private:
  JsonWriter& out_;
  bool with_keys_;
};

class FieldReader {
 public:
  FieldReader(const JsonValue& in, bool with_keys);

  template <typename T>
  void operator()(std::string_view name, T& value) {
    if (const std::optional<JsonValue> found = next(name)) read_json(*found, value);
  }
  template <typename T>
  void if_set(std::string_view name, T& value) {
    (*this)(name, value);
  }
  /// An optional group is there if any of its fields is.
  template <typename T>
  void flatten(T& group) {
    if constexpr (OptionalValue<T>) {
      const std::size_t found_before = found_;
      group.emplace(typename T::value_type{}).fields(*this);
      if (found_ == found_before) group.reset();
    } else {
      group.fields(*this);
    }
  }

 private:
  std::optional<JsonValue> next(std::string_view name);

  JsonValue in_;
  bool with_keys_;
  std::size_t found_ = 0;
};

template <typename T>
void write_json(JsonWriter& out, const T& value) {
  if constexpr (std::same_as<T, bool>) {
    out.boolean(value);
  } else if constexpr (std::unsigned_integral<T>) {
    out.unsigned_integer(value);
  } else if constexpr (std::signed_integral<T>) {
    out.signed_integer(value);
  } else if constexpr (std::floating_point<T>) {
    out.real(value);
  } else if constexpr (std::same_as<T, Duration>) {
    out.signed_integer(value.count());
  } else if constexpr (NamedEnum<T>) {
    out.string(enum_name(value));
  } else if constexpr (std::is_enum_v<T>) {
    write_json(out, static_cast<std::underlying_type_t<T>>(value));
  } else if constexpr (std::convertible_to<T, std::string_view>) {
    out.string(value);
  } else if constexpr (AddressType<T>) {
    out.string(value.to_string());
  } else if constexpr (std::same_as<T, Bytes>) {
    write_hex(out, value);
  } else if constexpr (std::same_as<T, JsonText>) {
    out.verbatim(value);
  } else if constexpr (requires { typename T::Encoded; }) {
    out.verbatim(value.json());
  } else if constexpr (OptionalValue<T>) {
    if (!value) return out.null();
    write_json(out, *value);
  } else if constexpr (KeyedValues<T>) {
    out.begin_object();
    for (const auto& [key, item] : value) {
      out.key(key);
      write_json(out, item);
    }
    out.end_object();
  } else if constexpr (ListOfValues<T>) {
    out.begin_array();
    for (const auto& item : value) write_json<typename T::value_type>(out, item);
    out.end_array();
  } else if constexpr (PairOfValues<T>) {
    out.begin_array();
    write_json(out, value.first);
    write_json(out, value.second);
    out.end_array();
  } else if constexpr (TupleOfFields<T>) {
    out.begin_array();
    FieldWriter(out, false).flatten(value);
    out.end_array();
  } else {
    out.begin_object();
    FieldWriter(out, true).flatten(value);
    out.end_object();
  }
}

template <typename T>
void read_json(const JsonValue& in, T& value) {
  using Limits = std::numeric_limits<T>;
  if constexpr (std::same_as<T, bool>) {
    value = in.boolean();
  } else if constexpr (std::unsigned_integral<T>) {
    value = static_cast<T>(in.unsigned_integer(Limits::max()));
  } else if constexpr (std::signed_integral<T>) {
    value = static_cast<T>(in.signed_integer(Limits::min(), Limits::max()));
  } else if constexpr (std::floating_point<T>) {
    value = in.real();
  } else if constexpr (std::same_as<T, Duration>) {
    value = Duration{in.signed_integer(Duration::min().count(), Duration::max().count())};
  } else if constexpr (NamedEnum<T>) {
    const auto names = names_of(value);
    std::size_t index = 0;
    while (index < names.size() && in.string() != names.at(index)) ++index;
    if (index == names.size()) in.refuse("a known word");
    value = static_cast<T>(index);
  } else if constexpr (std::is_enum_v<T>) {
    std::underlying_type_t<T> number{};
    read_json(in, number);
    value = T{number};
  } else if constexpr (std::same_as<T, std::string>) {
    value = in.string();
  } else if constexpr (AddressType<T>) {
    read_text(in, value);
  } else if constexpr (std::same_as<T, Bytes>) {
    read_hex(in, value);
  } else if constexpr (std::same_as<T, JsonText>) {
    value = in.verbatim();
  } else if constexpr (OptionalValue<T>) {
    if (in.is_null()) return value.reset();
    read_json(in, value.emplace(typename T::value_type{}));
  } else if constexpr (KeyedValues<T>) {
    for (std::size_t index = 0; index < in.object_size(); ++index) {
      const JsonValue member = in.member(index);
      typename T::value_type::second_type item{};
      read_json(member, item);
      value.insert(value.end(), {std::string(member.name()), std::move(item)});
    }
  } else if constexpr (requires { typename T::mapped_type; }) {
    for (std::size_t index = 0; index < in.array_size(); ++index) {
      const JsonValue pair = in.element(index);
      typename T::key_type key{};
      read_json(pair.element(0), key);
      read_json(pair.element(1), value[key]);
    }
  } else if constexpr (ListOfValues<T>) {
    for (std::size_t index = 0; index < in.array_size(); ++index) {
      typename T::value_type item{};
      read_json(in.element(index), item);
      value.push_back(std::move(item));
    }
  } else {
    FieldReader(in, !TupleOfFields<T>).flatten(value);
  }
}

/// On one line.
template <typename T>
std::string to_json(const T& value) {
  JsonWriter out;
  write_json(out, value);
  return out.finish();
}

/// A list that is only added to and written. It is kept as JSON, so its size is known as it grows.
template <typename T>
class EncodedList {
 public:
  using Encoded = T;

  void push_back(const T& item) {
    if (count_++ > 0) items_ += ",\n";
    items_ += to_json(item);
  }
  std::size_t size() const { return count_; }
  std::size_t bytes() const { return items_.size(); }
  JsonText json() const { return {'[' + items_ + ']'}; }

 private:
  std::string items_;
  std::size_t count_ = 0;
};

/// Throws `Error`.
template <typename T>
T from_json(std::string_view text) {
  T value{};
  read_json(JsonDocument(text).root(), value);
  return value;
}

}  // namespace vnet
