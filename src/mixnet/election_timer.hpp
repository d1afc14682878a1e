#pragma once

#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include "mixnet/router.hpp"

namespace vnet::mixnet {

/// Records one node's part in an election that begins at a known moment, for experiments.
class ElectionTimer {
 public:
  ElectionTimer(const Router& router, TimePoint start)
      : start_(start), position_(position_of(router)) {}

  TimePoint start() const { return start_; }
  /// From the start to the last change of root, distance or parent.
  Duration settled_after() const { return settled_after_; }
  /// When each STP packet left, from the start. Only the first are kept.
  const std::vector<Duration>& hellos() const { return hellos_; }

  void observe(const Router& router, TimePoint now) {
    if (std::exchange(position_, position_of(router)) != position_of(router))
      settled_after_ = now - start_;
  }
  void count_hello(TimePoint now) {
    if (constexpr std::size_t most = 65'536; hellos_.size() < most) hellos_.push_back(now - start_);
  }

 private:
  using Position = std::pair<PriorityVector, std::optional<PortId>>;
  static Position position_of(const Router& router) {
    return {router.tree().priority(), router.tree().parent()};
  }

  TimePoint start_;
  Position position_;
  Duration settled_after_{};
  std::vector<Duration> hellos_;
};

}  // namespace vnet::mixnet
