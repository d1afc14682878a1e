#include "rip/destination.hpp"

#include <algorithm>

namespace vnet::rip {

std::optional<Destination::Offer> Destination::offer_of(NeighborId source_neighbor,
                                                        const OfferSources& sources) const {
  for (const PackedOffer offer : offers_) {
    if (sources[offer.source].neighbor == source_neighbor) return offer.unpack(sources);
  }
  return std::nullopt;
}

bool Destination::remember(const Path& path, TimePoint now, OfferSources& sources) {
  constexpr std::uint32_t metric_mask = 0xf;
  const OfferSources::Id source =
      sources.acquire({now, path.gateway, path.source_neighbor, path.interface, path.tag});
  const PackedOffer latest{source & (OfferSources::Id{max_offers} - 1),
                           path.metric.hops() & metric_mask, path.advertised.hops() & metric_mask};
  for (PackedOffer& offer : offers_) {
    if (sources[offer.source].neighbor != path.source_neighbor) continue;
    const bool has_changed = offer.unpack(sources).path != path;
    sources.release(offer.source);
    offer = latest;
    return has_changed;
  }
  offers_.push_back(latest);
  return true;
}

void Destination::originate(const Path& path) {
  path_ = path;
  hold_down_ = HoldDown::none;
  feasible_distance_ = std::min(feasible_distance_, path.metric);
}

void Destination::originate_if_cheapest(const Path& path) {
  const auto has_higher_metric = [&](PackedOffer offer) {
    return Metric{offer.metric} > path.metric;
  };
  if (std::ranges::all_of(offers_, has_higher_metric)) {
    originate(path);
  } else {
    stop_originating();
  }
}

/// Staying with the present neighbour cannot close a loop, and wins a tie.
const Destination::PackedOffer* Destination::best_below(Metric bound,
                                                        const OfferSources& sources) const {
  const PackedOffer* best = nullptr;
  for (const PackedOffer& offer : offers_) {
    const bool is_present =
        path_.metric.is_finite() && sources[offer.source].neighbor == path_.source_neighbor;
    if (Metric{offer.advertised} >= bound && !is_present) continue;
    if (best == nullptr || offer.metric < best->metric ||
        (offer.metric == best->metric && is_present)) {
      best = &offer;
    }
  }
  return best;
}

void Destination::take(const PackedOffer* offer, const OfferSources& sources) {
  if (offer == nullptr) {
    path_.metric = Metric::infinity();
  } else {
    path_ = offer->unpack(sources).path;
  }
}

void Destination::select_feasible(const OfferSources& sources) {
  if (is_originated()) return;
  const PackedOffer* best = best_below(Metric::infinity(), sources);
  const PackedOffer* feasible = best_below(feasible_distance_, sources);
  take(feasible, sources);
  if (feasible != nullptr && feasible->metric == best->metric) {
    hold_down_ = HoldDown::none;
    feasible_distance_ = std::min(feasible_distance_, path_.metric);
  } else if (hold_down_ == HoldDown::none && feasible_distance_.is_finite()) {
    hold_down_ = HoldDown::needs_request;
  }
}

void Destination::select_best(const OfferSources& sources) {
  if (!is_originated()) take(best_below(Metric::infinity(), sources), sources);
}

void Destination::end_hold_down() {
  hold_down_ = HoldDown::none;
  feasible_distance_ = Metric::infinity();
}

}  // namespace vnet::rip
