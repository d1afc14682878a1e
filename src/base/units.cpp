#include "base/units.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <span>

#include "base/text.hpp"

namespace vnet {
namespace {

struct Unit {
  std::string_view name;
  double scale;
};

constexpr std::array<Unit, 5> time_units{
    {{"h", 3600e9}, {"min", 60e9}, {"s", 1e9}, {"ms", 1e6}, {"us", 1e3}}};
constexpr std::array<Unit, 4> rate_units{{{"gbit", 1e9}, {"mbit", 1e6}, {"kbit", 1e3}, {"bit", 1}}};
constexpr std::array<Unit, 1> share_units{{{"%", 0.01}}};

/// `example` shows the user a well-formed value.
Result<double> parse_quantity(std::string_view text, std::span<const Unit> units,
                              std::string_view example) {
  const std::string_view digits = text.substr(0, text.find_first_not_of("0123456789."));
  double number = 0;
  const auto [end, error] = std::from_chars(digits.begin(), digits.end(), number);
  if (error != std::errc{} || end != digits.end()) {
    return failure("{} is not a value like {}", quote(text), example);
  }
  const std::string name = lowercase(trim(text.substr(digits.size())));
  if (name.empty() && number == 0) return 0;  // the same in every unit
  if (name.empty()) return failure("{} needs a unit, as in {}", quote(text), example);
  const auto unit = std::ranges::find(units, name, &Unit::name);
  if (unit == units.end()) {
    std::vector<std::string> names;
    for (const Unit& known : units) names.emplace_back(known.name);
    return failure("{} has an unknown unit; use one of {}", quote(text), join(names, ", "));
  }
  return number * unit->scale;
}

}  // namespace

Result<std::uint64_t> parse_number(std::string_view text, std::uint64_t min, std::uint64_t max) {
  std::uint64_t number = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), number);
  if (error != std::errc{} || end != text.end() || number < min || number > max) {
    return failure("{} is not a whole number from {} to {}", quote(text), min, max);
  }
  return number;
}

Result<Duration> parse_duration(std::string_view text) {
  const auto nanoseconds = parse_quantity(text, time_units, "10ms or 5s");
  if (!nanoseconds) return tl::unexpected(nanoseconds.error());
  if (*nanoseconds > static_cast<double>(Duration{24h}.count())) {
    return failure("{} is longer than the limit of 24h", quote(text));
  }
  return Duration{std::llround(*nanoseconds)};
}

Result<Duration> parse_duration_between(std::string_view text, Duration min, Duration max) {
  auto duration = parse_duration(text);
  if (!duration || (*duration >= min && *duration <= max)) return duration;
  return failure("{} is not between {} and {}", quote(text), format_duration(min),
                 format_duration(max));
}

std::string format_duration(Duration duration) {
  if (duration == 0s) return "0s";
  for (const Unit& unit : time_units) {
    const auto scale = static_cast<Duration::rep>(unit.scale);
    if (duration.count() % scale == 0) {
      return fmt::format("{}{}", duration.count() / scale, unit.name);
    }
  }
  return fmt::format("{:.3f}us", in_milliseconds(duration) * 1000);
}

Result<std::uint64_t> parse_rate(std::string_view text) {
  std::string rate = lowercase(text);
  if (rate == "none" || rate == "unlimited") return 0;
  for (const std::string_view bytes : {"Bps", "B/s"}) {
    if (text.ends_with(bytes))
      return failure("{} counts bytes; give bits, as in 8mbit or 8Mbps", quote(text));
  }
  for (const std::string_view bits : {"bit/s", "bits/s", "bits", "bps", "b/s"}) {
    if (rate.ends_with(bits)) rate.replace(rate.size() - bits.size(), bits.size(), "bit");
  }
  const auto bits = parse_quantity(rate, rate_units, "10mbit");
  if (!bits) return tl::unexpected(bits.error());
  if (*bits != 0 && (*bits < 1e3 || *bits > 100e9)) {
    return failure("{} is not between 1kbit and 100gbit, nor 0 for no limit", quote(text));
  }
  return static_cast<std::uint64_t>(std::llround(*bits));
}

std::string format_rate(std::uint64_t bits_per_second) {
  for (const Unit& unit : rate_units) {
    const auto scale = static_cast<std::uint64_t>(unit.scale);
    if (bits_per_second >= scale && bits_per_second % scale == 0) {
      return fmt::format("{}{}", bits_per_second / scale, unit.name);
    }
  }
  return "unlimited";
}

Result<double> parse_ratio(std::string_view text) {
  auto ratio = parse_quantity(text, share_units, "1%");
  if (ratio && *ratio > 1) return failure("{} is more than 100%", quote(text));
  return ratio;
}

std::string format_ratio(double ratio) {
  std::string digits = fmt::format("{:.9f}", 100 * ratio);
  digits.erase(digits.find_last_not_of('0') + 1);
  if (digits.ends_with('.')) digits.pop_back();
  return digits + '%';
}

}  // namespace vnet
