#include "audit/delay_profile.hpp"

#include <algorithm>
#include <cmath>

namespace vnet::audit {

/// Chance is judged by the departures around each arrival, as far before it as after, since rates
/// change.
DelayProfile::DelayProfile(std::span<const Observation> all, const NodeTraffic& traffic) {
  std::vector<Duration> times;
  for (const std::size_t departure : traffic.departures) times.push_back(all[departure].time);
  const auto count_between = [&](Duration from, Duration to) {
    return static_cast<double>(std::ranges::lower_bound(times, to) -
                               std::ranges::lower_bound(times, from));
  };
  for (const std::size_t arrival : traffic.arrivals) {
    const Duration time = all[arrival].time;
    for (std::size_t bin = 0; bin < delay_bins && time + bin_start(bin + 1) <= all.back().time;
         ++bin) {
      const Duration reach = std::max<Duration>(1s, 4 * bin_start(bin + 1));
      const Duration from = std::max(time - reach, all.front().time);
      const Duration to = std::min(time + reach, all.back().time);
      seen_[bin] += count_between(time + bin_start(bin), time + bin_start(bin + 1));
      expected_[bin] += count_between(from, to) / in_seconds(to - from) * bin_seconds(bin);
    }
  }
}

void DelayProfile::add(const DelayProfile& other) {
  for (std::size_t bin = 0; bin < delay_bins; ++bin) {
    seen_[bin] += other.seen_[bin];
    expected_[bin] += other.expected_[bin];
  }
}

ByDelay DelayProfile::excess() const {
  ByDelay excess{};
  for (std::size_t bin = 0; bin < delay_bins; ++bin) {
    if (seen_[bin] - expected_[bin] > 3 * std::sqrt(expected_[bin]))
      excess[bin] = seen_[bin] - expected_[bin];
  }
  return excess;
}

}  // namespace vnet::audit
