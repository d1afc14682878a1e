#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "audit/observations.hpp"

namespace vnet::audit {

/// What came to one node and what left it, as indexes of observations in order.
struct NodeTraffic {
  std::vector<std::size_t> arrivals;
  std::vector<std::size_t> departures;
};

/// Delays are counted in two bins for each doubling, from 64 us.
inline constexpr std::size_t delay_bins = 44;
using ByDelay = std::array<double, delay_bins>;

inline Duration bin_start(std::size_t bin) {
  if (bin == 0) return 0us;
  const std::size_t doublings = (bin - 1) / 2;
  const Duration base = bin % 2 == 1 ? 64us : 96us;
  return base * (std::int64_t{1} << doublings);
}
inline double bin_seconds(std::size_t bin) {
  return in_seconds(bin_start(bin + 1) - bin_start(bin));
}

/// How many more departures follow an arrival, at each delay, than chance would put there.
class DelayProfile {
 public:
  DelayProfile() = default;
  DelayProfile(std::span<const Observation> all, const NodeTraffic& traffic);

  void add(const DelayProfile& other);
  /// 0 where it is within the noise.
  ByDelay excess() const;

 private:
  ByDelay seen_{};
  ByDelay expected_{};
};

}  // namespace vnet::audit
