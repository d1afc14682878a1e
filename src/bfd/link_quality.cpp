#include "bfd/link_quality.hpp"

#include <algorithm>

namespace vnet::bfd {

void LinkQuality::handle_packet(Duration gap, Duration interval) {
  if (gap >= overdue_after(interval)) {
    note_gap(gap);
    // One late packet may be no more than a busy machine.
    if (is_poor() || since_late_ < shortest_recovery) mark_poor();
    since_late_ = 0;
    return;
  }
  since_late_ = std::min(since_late_ + 1, long_ago);
  if (is_poor()) {
    --until_clean_;
    longest_gap_ -= longest_gap_ / 512;  // so that one long gap is not held against it for ever
    return;
  }
  since_poor_ = std::min(since_poor_ + 1, long_ago);
  if (since_late_ >= shortest_recovery) longest_gap_ = {};
}

void LinkQuality::handle_false_failure(Duration silence) {
  note_gap(silence);
  mark_poor();
  until_clean_ = recovery_ = longest_recovery;  // it has cost routes once already
}

void LinkQuality::handle_round_trip(Duration round_trip, Duration interval) {
  if (round_trip <= interval) return;
  note_gap(round_trip);
  until_clean_ = std::max(until_clean_, probation);
}

Duration LinkQuality::allowance(Duration interval) const {
  return is_poor() ? spare_intervals * interval + 3 * longest_gap_ : Duration{};
}

void LinkQuality::note_gap(Duration gap) {
  constexpr Duration max_gap = 2min;
  longest_gap_ = std::max(longest_gap_, std::min(gap, max_gap));
}

void LinkQuality::mark_poor() {
  if (!is_poor()) {
    const bool is_relapse = since_poor_ < long_ago;
    recovery_ = is_relapse ? std::min(2 * recovery_, longest_recovery) : shortest_recovery;
  }
  since_poor_ = 0;
  until_clean_ = recovery_;
}

}  // namespace vnet::bfd
