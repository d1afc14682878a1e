#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "base/result.hpp"
#include "base/time.hpp"

namespace vnet {

/// Decimal digits only, within [min, max].
Result<std::uint64_t> parse_number(std::string_view text, std::uint64_t min, std::uint64_t max);

/// A number and its unit (us, ms, s, min or h), up to a day.
Result<Duration> parse_duration(std::string_view text);
Result<Duration> parse_duration_between(std::string_view text, Duration min, Duration max);

/// The form that `parse_duration` reads, in the largest unit that is exact.
std::string format_duration(Duration duration);

/// Bits per second, from a number and its unit (bit, kbit, mbit or gbit). 0 is "no limit".
Result<std::uint64_t> parse_rate(std::string_view text);
std::string format_rate(std::uint64_t bits_per_second);

/// A percentage, as a ratio from 0 to 1.
Result<double> parse_ratio(std::string_view text);
std::string format_ratio(double ratio);

}  // namespace vnet
