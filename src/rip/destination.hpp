#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>

#include "base/inlined_vector.hpp"
#include "base/shared_pool.hpp"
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

/// What the offers in one packet have in common.
struct OfferSource {
  TimePoint heard;
  Ipv4Address gateway;
  NeighborId neighbor = NeighborId::none;
  InterfaceId interface{};
  std::uint16_t tag = 0;

  bool operator==(const OfferSource&) const = default;
};
/// One for all of a router's destinations.
using OfferSources = SharedPool<OfferSource>;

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

  /// In all the destinations that share their sources.
  static constexpr std::size_t max_offers = 1 << 24;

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
  bool has_offers() const { return !offers_.empty(); }
  std::optional<Offer> offer_of(NeighborId source_neighbor, const OfferSources& sources) const;

  /// False if the offer only repeats the last one.
  bool remember(const Path& path, TimePoint now, OfferSources& sources);
  template <typename Test>
  bool forget_if(Test test, OfferSources& sources) {
    auto* const first_gone = std::remove_if(offers_.begin(), offers_.end(), [&](PackedOffer offer) {
      if (!test(offer.unpack(sources))) return false;
      sources.release(offer.source);
      return true;
    });
    if (first_gone == offers_.end()) return false;
    offers_.erase(first_gone, offers_.end());
    return true;
  }

  void originate(const Path& path);
  /// Originates a redistributed route, unless a neighbour offers one whose metric is no higher.
  void originate_if_cheapest(const Path& path);
  void stop_originating() {
    if (is_originated()) path_.metric = Metric::infinity();
  }
  /// Takes the best feasible offer, and starts a hold-down if that is not the best of all.
  void select_feasible(const OfferSources& sources);
  void select_best(const OfferSources& sources);
  void await_replies() { hold_down_ = HoldDown::awaiting_replies; }
  /// The neighbours know that they cannot route through us, so every offer is feasible again.
  void end_hold_down();

  // For the engine's timers.
  TimePoint garbage_deadline = never;
  bool is_changed = false;
  bool was_offered = false;  ///< Since it was last withdrawn.
  std::uint8_t repeats_left = 0;

  /// A neighbour that ignores withdrawals still believes it.
  Metric last_finite_advertised;

 private:
  /// The metrics of an offer are finite, so each fits four bits.
  struct PackedOffer {
    OfferSources::Id source : 24;
    std::uint32_t metric : 4;
    std::uint32_t advertised : 4;

    Offer unpack(const OfferSources& sources) const {
      const OfferSource& from = sources[source];
      return {{from.gateway, from.neighbor, from.interface, from.tag, Metric{metric},
               Metric{advertised}},
              from.heard};
    }
  };

  const PackedOffer* best_below(Metric bound, const OfferSources& sources) const;
  void take(const PackedOffer* offer, const OfferSources& sources);

  HoldDown hold_down_ = HoldDown::none;
  Metric feasible_distance_;
  Path path_;
  InlinedVector<PackedOffer, 4> offers_;
};

}  // namespace vnet::rip
