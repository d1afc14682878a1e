#include "rip/destination.hpp"

#include <algorithm>
#include <utility>

namespace vnet::rip {

const Destination::Offer* Destination::offer_of(NeighborId source_neighbor) const {
  const auto offer = std::ranges::find(offers_, source_neighbor,
                                       [](const Offer& one) { return one.path.source_neighbor; });
  return offer == offers_.end() ? nullptr : &*offer;
}

bool Destination::remember(const Path& path, TimePoint now) {
  for (Offer& offer : offers_) {
    if (offer.path.source_neighbor != path.source_neighbor) continue;
    offer.heard = now;
    return std::exchange(offer.path, path) != path;
  }
  offers_.push_back({path, now});
  return true;
}

void Destination::originate(const Path& path) {
  path_ = path;
  hold_down_ = HoldDown::none;
  feasible_distance_ = std::min(feasible_distance_, path.metric);
}

void Destination::originate_if_cheapest(const Path& path) {
  const auto has_higher_metric = [&](const Offer& offer) {
    return offer.path.metric > path.metric;
  };
  if (std::ranges::all_of(offers_, has_higher_metric)) {
    originate(path);
  } else {
    stop_originating();
  }
}

/// Staying with the present neighbour cannot close a loop, and wins a tie.
const Destination::Offer* Destination::best_below(Metric bound) const {
  const Offer* best = nullptr;
  for (const Offer& offer : offers_) {
    const bool is_present =
        path_.metric.is_finite() && offer.path.source_neighbor == path_.source_neighbor;
    if (offer.path.advertised >= bound && !is_present) continue;
    if (best == nullptr || offer.path.metric < best->path.metric ||
        (offer.path.metric == best->path.metric && is_present)) {
      best = &offer;
    }
  }
  return best;
}

void Destination::take(const Offer* offer) {
  if (offer == nullptr) {
    path_.metric = Metric::infinity();
  } else {
    path_ = offer->path;
  }
}

void Destination::select_feasible() {
  if (is_originated()) return;
  const Offer* best = best_below(Metric::infinity());
  const Offer* feasible = best_below(feasible_distance_);
  take(feasible);
  if (feasible != nullptr && feasible->path.metric == best->path.metric) {
    hold_down_ = HoldDown::none;
    feasible_distance_ = std::min(feasible_distance_, path_.metric);
  } else if (hold_down_ == HoldDown::none && feasible_distance_.is_finite()) {
    hold_down_ = HoldDown::needs_request;
  }
}

void Destination::select_best() {
  if (!is_originated()) take(best_below(Metric::infinity()));
}

void Destination::end_hold_down() {
  hold_down_ = HoldDown::none;
  feasible_distance_ = Metric::infinity();
}

}  // namespace vnet::rip
