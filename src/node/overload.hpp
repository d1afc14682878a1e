#pragma once

#include <algorithm>
#include <cmath>

#include "base/time.hpp"

namespace vnet {

/// How a node slows down while its machine is overloaded.
///
/// Without this the load feeds itself. Neighbours that wait for a core look dead, their routes are
/// withdrawn, and each step of the repair is an update of its own, for which more nodes must wait.
struct Overload {
  /// Added to every timeout after which a neighbour or route is given up, or a message repeated.
  Duration grace{};
  /// The routing protocols' timers run no more often, so that changes go out together.
  Duration routing_gap{};
};

/// Turns what a driver sees of the machine's load into an `Overload`, which fades once the load has
/// gone.
class OverloadMeter {
 public:
  /// A node that is held up for less is no sign of anything.
  static constexpr Duration noticeable_lateness = 50ms;

  /// `queueing` is how long a process must wait for a core, and `lateness` how long this one has.
  Overload update(Duration queueing, Duration lateness, TimePoint now) {
    constexpr Duration half_life = 500ms;
    constexpr Duration longest_delay = 30s;
    // A node with much to do needs several turns on a core before it answers.
    constexpr int turns = 6;
    // Shorter queues clear sooner than a gap would end: a hundred nodes that wake at once make one.
    constexpr Duration least_queueing_for_gap = 200ms;

    const double left = std::exp2(-in_seconds(now - updated_) / in_seconds(half_life));
    peak_ = std::max({std::chrono::duration_cast<Duration>(peak_ * left), queueing,
                      lateness < noticeable_lateness ? Duration{} : lateness});
    peak_ = peak_ < 10ms ? Duration{} : std::min(peak_, longest_delay);
    updated_ = now;
    // Most processes need far less than a whole turn, so a quarter still gathers the changes.
    return {.grace = turns * peak_,
            .routing_gap = queueing < least_queueing_for_gap ? Duration{} : queueing / 4};
  }
  bool is_overloaded() const { return peak_ > 0s; }

 private:
  Duration peak_{};
  TimePoint updated_;
};

}  // namespace vnet
