#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "base/address.hpp"
#include "base/result.hpp"
#include "base/spelling.hpp"
#include "base/text.hpp"
#include "base/time.hpp"
#include "base/units.hpp"

namespace vnet {

/// What help, the manual and the schema say about a kind of value.
struct ValueInfo {
  enum class Type : std::uint8_t { text, boolean, integer, quantity, choice };

  Type type = Type::text;
  /// As in `--rip-update TIME`.
  std::string placeholder;
  /// In words, such as "1 to 15". Empty if the placeholder says it all.
  std::string range;
  std::uint64_t min = 0;  ///< Of an integer.
  std::uint64_t max = 0;
  std::vector<std::string> choices;
  /// Of a quantity, which is a number with one of these, as a regular expression.
  std::string units;
  /// It has the form DEVICE or DEVICE=VALUE, and the node must have that device.
  bool names_device = false;
};

/// How values of one type are written.
template <typename T>
struct Syntax {
  ValueInfo info;
  std::function<Result<T>(std::string_view)> parse;
  std::function<std::string(const T&)> print;
};

namespace syntax {

ValueInfo integer_info(std::uint64_t min, std::uint64_t max, std::string placeholder = "N");
ValueInfo quantity_info(std::string units);
ValueInfo duration_info();
ValueInfo choice_info(std::string placeholder, std::vector<std::string> choices);

Syntax<bool> boolean();
Syntax<std::string> text(std::string placeholder);
/// Of a node or a file. An empty one is most likely a shell variable that was not set.
Syntax<std::string> name(std::string placeholder);
Syntax<std::string> device();
Syntax<Duration> duration(Duration min, Duration max = 24h);
Syntax<Ipv4Address> address();
Syntax<Ipv4Address> unicast_address();

template <typename T>
Syntax<T> integer(std::uint64_t min, std::uint64_t max, std::string placeholder = "N") {
  return {integer_info(min, max, std::move(placeholder)),
          [=](std::string_view text) -> Result<T> {
            const auto number = parse_number(text, min, max);
            if (!number) return tl::unexpected(number.error());
            return static_cast<T>(*number);
          },
          [](const T& value) { return std::to_string(static_cast<std::uint64_t>(value)); }};
}

/// The words are in the order of the enumerators.
template <typename Enum>
Syntax<Enum> choice(std::string placeholder, const std::vector<std::string>& words) {
  return {choice_info(std::move(placeholder), words),
          [=](std::string_view text) -> Result<Enum> {
            const auto place = parse_choice(text, words);
            if (!place) return tl::unexpected(place.error());
            return static_cast<Enum>(*place);
          },
          [=](const Enum& value) { return words.at(static_cast<std::size_t>(value)); }};
}

/// DEVICE=VALUE. `form` is for the error if the text has no '='.
template <typename T>
Syntax<std::pair<std::string, T>> per_device(const Syntax<T>& value, const std::string& form) {
  using Entry = std::pair<std::string, T>;
  return {{.placeholder = "DEV=" + value.info.placeholder,
           .range = value.info.range,
           .names_device = true},
          [parse = value.parse, form](std::string_view text) -> Result<Entry> {
            const auto [device, rest] = split_once(text, '=');
            if (!rest) return failure("{} is not {}", quote(text), form);
            const auto parsed = parse(*rest);
            if (!parsed) return tl::unexpected(parsed.error());
            return Entry(device, *parsed);
          },
          [print = value.print](const Entry& entry) {
            return entry.first + '=' + print(entry.second);
          }};
}

template <typename T>
Syntax<std::pair<std::string, T>> device_cost(std::uint64_t min, std::uint64_t max) {
  return per_device(integer<T>(min, max, "COST"), "DEVICE=COST");
}

}  // namespace syntax
}  // namespace vnet
