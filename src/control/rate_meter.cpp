#include "control/rate_meter.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace vnet {
namespace {

/// More than the frames of one routing update make of a sample.
bool is_leap(std::uint64_t low, std::uint64_t high) {
  return high - low > std::max<std::uint64_t>(25, low / 4);
}

bool is_drift(std::uint64_t low, std::uint64_t high) {
  return (low == 0 && high > 0) || high - low > std::max<std::uint64_t>(1, low / 10);
}

bool has_same_devices(const FrameCounts& a, const FrameCounts& b) {
  return std::ranges::equal(a, b, {}, &FrameCounts::value_type::first,
                            &FrameCounts::value_type::first);
}

bool any_rate(bool (*differs)(std::uint64_t, std::uint64_t), const FrameRates& before,
              const FrameRates& after) {
  const bool is_comparable = has_same_devices(before, after);
  if (!is_comparable && !before.empty()) return true;
  for (std::size_t index = 0; index < after.size(); ++index) {
    const std::uint64_t old = is_comparable ? before[index].second : 0;
    const std::uint64_t rate = after[index].second;
    if (differs(std::min(old, rate), std::max(old, rate))) return true;
  }
  return false;
}

}  // namespace

FrameRates RateMeter::rates_between(const Sample& from, const Sample& to) {
  FrameRates rates = to.counts;
  for (std::size_t index = 0; index < rates.size(); ++index) {
    std::uint64_t& value = rates[index].second;
    const std::uint64_t frames = value - std::min(value, from.counts[index].second);
    const double rate = std::round(static_cast<double>(frames) / in_seconds(to.time - from.time));
    value = frames == 0 ? 0 : static_cast<std::uint64_t>(std::max(rate, 1.0));
  }
  return rates;
}

std::optional<FrameRates> RateMeter::sample(FrameCounts counts, TimePoint now) {
  Sample current{std::move(counts), now};
  if (!latest_ || !has_same_devices(latest_->counts, current.counts)) {
    latest_ = average_start_ = std::move(current);
    return std::nullopt;
  }
  if (now - latest_->time < sample_interval / 2) return std::nullopt;
  FrameRates rates = rates_between(*latest_, current);
  latest_ = current;
  const bool has_leapt = any_rate(is_leap, reported_, rates);
  if (!has_leapt) {
    if (now - average_start_.time < averaging_time - sample_interval / 2) return std::nullopt;
    rates = rates_between(average_start_, current);
  }
  average_start_ = std::move(current);
  if (!has_leapt && !any_rate(is_drift, reported_, rates)) return std::nullopt;
  reported_ = rates;
  return rates;
}

}  // namespace vnet
