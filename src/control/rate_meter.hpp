#pragma once

#include <optional>

#include "control/watch_messages.hpp"

namespace vnet {

/// Frames so far, by device.
using FrameCounts = NamedValues<std::uint64_t>;

/// Turns counters, which change all the time, into rates, which seldom do. A leap is reported with
/// the next sample, a drift after `averaging_time`, and the jitter of keepalives never.
class RateMeter {
 public:
  static constexpr Duration sample_interval = 500ms;
  static constexpr Duration averaging_time = 2s;

  /// Returns the rates if they differ enough from those that it last returned.
  std::optional<FrameRates> sample(FrameCounts counts, TimePoint now);

 private:
  struct Sample {
    FrameCounts counts;
    TimePoint time;
  };

  static FrameRates rates_between(const Sample& from, const Sample& to);

  std::optional<Sample> latest_;
  Sample average_start_;
  FrameRates reported_;
};

}  // namespace vnet
