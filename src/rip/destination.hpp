#pragma once

#include <cstdint>
#include <vector>

#include "base/time.hpp"
#include "link/interface.hpp"
#include "rip/advertisement.hpp"

namespace vnet::rip {

enum class NeighborId : std::uint16_t { none = 0xffff };

/// One route to a prefix.
struct Path {
  Ipv4Address gateway;  ///< Unspecified for a connected network.
  NeighborId source_neighbor = NeighborId::none;
  InterfaceId interface{};
  std::uint16_t tag = 0;
  Metric metric;
  Metric advertised;  ///< The neighbour's reported distance: without the cost of the link.

  bool operator==(const Path&) const = default;
};

/// What a router knows about one prefix, and how it chooses.
///
/// The feasible distance is the lowest metric that we have advertised since the neighbours last
/// confirmed our withdrawal. An offer is feasible if its neighbour reports less than that. Along
/// feasible routes the distance only falls, so they cannot form a loop (the feasibility condition
/// of DUAL and Babel).
class Destination {
 public:
  struct Offer {
    Path path;
    TimePoint heard;
  };

  /// Unless it is `none`, the prefix is advertised as unreachable.
  enum class HoldDown : std::uint8_t { none, needs_request, awaiting_replies };

  /// Its metric is infinite if there is none.
  const Path& path() const { return path_; }
  bool is_originated() const {
    return path_.metric.is_finite() && path_.source_neighbor == NeighborId::none;
  }
  Metric advertised() const {
    return hold_down_ == HoldDown::none ? path_.metric : Metric::infinity();
  }
  HoldDown hold_down() const { return hold_down_; }
  const std::vector<Offer>& offers() const { return offers_; }
  const Offer* offer_of(NeighborId source_neighbor) const;

  /// False if the offer only repeats the last one.
  bool remember(const Path& path, TimePoint now);
  template <typename Test>
  std::size_t forget_if(Test test) {
    return std::erase_if(offers_, test);
  }

  void originate(const Path& path);
  /// Originates a redistributed route, unless a neighbour offers one whose metric is no higher.
  void originate_if_cheapest(const Path& path);
  void stop_originating() {
    if (is_originated()) path_.metric = Metric::infinity();
  }
  /// Takes the best feasible offer, and starts a hold-down if that is not the best of all.
  void select_feasible();
  void select_best();
  void await_replies() { hold_down_ = HoldDown::awaiting_replies; }
  /// The neighbours know that they cannot route through us, so every offer is feasible again.
  void end_hold_down();

  /// A neighbour that ignores withdrawals still believes it.
  Metric last_finite_advertised;

  // For the engine's timers.
  TimePoint garbage_deadline = never;
  bool is_changed = false;
  bool was_offered = false;  ///< Since it was last withdrawn.
  std::uint8_t repeats_left = 0;

 private:
  const Offer* best_below(Metric bound) const;
  void take(const Offer* offer);

  HoldDown hold_down_ = HoldDown::none;
  Metric feasible_distance_;
  Path path_;
  std::vector<Offer> offers_;
};

}  // namespace vnet::rip
