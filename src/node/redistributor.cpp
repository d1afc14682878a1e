#include "node/redistributor.hpp"

#include <algorithm>
#include <string>
#include <utility>

namespace vnet {

void Redistributor::add(RoutingProtocol& protocol) {
  if (protocol.redistributed_sources().empty()) return;
  importers_.push_back({&protocol});
  rib_.set_listener([this](const Prefix& prefix) { changed_.insert(prefix); });
}

std::optional<Route> Redistributor::route_for(const RoutingProtocol& protocol,
                                              const Prefix& prefix) const {
  std::optional<Route> best = rib_.best_offer(prefix, &protocol.source());
  if (!best || !protocol.redistributed_sources().contains(std::string(best->source->name)))
    return std::nullopt;
  const std::optional<Route> own = rib_.offer_from(protocol.source(), prefix);
  if (own && *own->source < *best->source && own->metric <= best->metric) return std::nullopt;
  return best;
}

bool Redistributor::damp(Importer& importer, const Route& route, TimePoint now) {
  Damping& damping =
      importer.recent.try_emplace(route.prefix, Damping{route.metric, 0, now + hold_down})
          .first->second;
  if (damping.rises < max_rises && route.metric > damping.metric) {
    damping.expires = now + hold_down;
    if (++damping.rises == max_rises) {
      journal_.note(Severity::info, "route {} is held down in {}: its metric keeps rising",
                    route.prefix, importer.protocol->source().name);
    }
  }
  damping.metric = route.metric;
  next_expiry_ = std::min(next_expiry_, damping.expires);
  return damping.rises == max_rises;
}

void Redistributor::expire(TimePoint now) {
  next_expiry_ = never;
  for (Importer& importer : importers_) {
    std::erase_if(importer.recent, [&](const auto& entry) {
      const Damping& damping = entry.second;
      if (now < damping.expires) {
        next_expiry_ = std::min(next_expiry_, damping.expires);
        return false;
      }
      if (damping.rises == max_rises) changed_.insert(entry.first);
      return true;
    });
  }
  // Routes that expire close together take one walk of the tables.
  next_expiry_ = std::max(next_expiry_, now + hold_down / 50);
}

void Redistributor::handle_timeout(TimePoint now) {
  if (now >= next_expiry_) expire(now);
  if (changed_.empty()) return;
  for (const Prefix& prefix : std::exchange(changed_, {})) {
    for (Importer& importer : importers_) {
      const std::optional<Route> route = route_for(*importer.protocol, prefix);
      const bool is_offered = route && !damp(importer, *route, now);
      importer.protocol->redistribute(prefix, is_offered ? &*route : nullptr, now);
    }
  }
}

}  // namespace vnet
