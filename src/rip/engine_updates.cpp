#include <algorithm>
#include <utility>

#include "rip/engine.hpp"

namespace vnet::rip {
namespace {

constexpr Duration repeat_interval = 1s;

}  // namespace

void Engine::announce(Entry& entry) {
  if (!std::exchange(entry.second.is_changed, true)) changed_.push_back(entry.first);
  Destination& destination = entry.second;
  if (!destination.advertised().is_finite() && std::exchange(destination.was_offered, false))
    withdrawn_.push_back(entry.first);
}

void Engine::send_table(const Peer& peer, TimePoint now) {
  for (const RipInterface& link : rip_interfaces_) {
    if (link.faces(peer)) transport_.advertise(link, table_for(link), now);
  }
}

void Engine::send_periodic(TimePoint now) {
  for (const RipInterface& link : rip_interfaces_) transport_.advertise(link, table_for(link), now);
  // It has said all that a triggered update would (RFC 2453 section 3.10.1).
  if (!config_.fast_repair) take_changed();
  next_update_ = now + jittered_update_interval();
  if (!repeats_requests()) return;
  // A route that is halfway to its timeout has missed several updates.
  for (const auto& [prefix, destination] : destinations_) {
    const auto offer = destination.offer_of(destination.path().source_neighbor, offer_sources_);
    if (!offer || is_passive(offer->path.interface)) continue;
    if (now - offer->heard >= config_.timeout / 2)
      table_requests_.start(neighbors_.peer(offer->path.source_neighbor), now);
  }
}

std::vector<Engine::Entry*> Engine::take_changed() {
  std::ranges::sort(changed_);
  std::vector<Entry*> entries;
  for (const Prefix& prefix : std::exchange(changed_, {})) {
    const auto entry = destinations_.find(prefix);
    if (entry != destinations_.end() && std::exchange(entry->second.is_changed, false))
      entries.push_back(&*entry);
  }
  return entries;
}

TimePoint Engine::next_trigger() const {
  if (!changed_.empty()) return pacer_.next_allowed();
  return needs_query() ? std::max(pacer_.next_allowed(), next_query_allowed_) : never;
}

/// RFC 2453 section 3.10.1. The update goes before any request, so that no answer leads through us.
void Engine::send_triggered(TimePoint now) {
  const std::vector<Entry*> entries = take_changed();
  advertise(entries, now);
  withdrawn_.clear();
  pacer_.count_update(now);
  next_withdrawal_allowed_ = now + TriggerPacer::shortest_gap;
  if (!config_.fast_repair) return;
  for (Entry* entry : entries) {
    entry->second.repeats_left = config_.repeats;
    entry->second.was_offered =
        config_.pacing == Pacing::fast && entry->second.advertised().is_finite();
  }
  next_repeat_ = std::min(next_repeat_, now + repeat_interval);
  if (needs_query() && now >= next_query_allowed_) start_query(now);
}

/// Withdrawals do not wait for the back-off, so that they outrun stale routes. There is at most one
/// for each triggered update that offered the route.
void Engine::send_withdrawals(TimePoint now) {
  std::vector<Entry*> entries;
  for (const Prefix& prefix : std::exchange(withdrawn_, {})) {
    const auto entry = destinations_.find(prefix);
    if (entry != destinations_.end() && !entry->second.advertised().is_finite())
      entries.push_back(&*entry);
  }
  advertise(entries, now);
  next_withdrawal_allowed_ = now + TriggerPacer::shortest_gap;
}

void Engine::start_query(TimePoint now) {
  for (const Prefix& prefix : std::exchange(needs_request_, {})) {
    const auto entry = destinations_.find(prefix);
    if (entry == destinations_.end() ||
        entry->second.hold_down() != Destination::HoldDown::needs_request)
      continue;
    entry->second.await_replies();
    awaiting_replies_.push_back(prefix);
  }
  if (!awaiting_replies_.empty()) {
    query_retries_left_ = config_.repeats;
  } else if (!must_query_) {
    return;
  }
  must_query_ = false;
  for (const RipInterface& link : rip_interfaces_)
    transport_.request_table(link, std::nullopt, now);
  neighbors_.start_query(now, [&](const Peer& peer) { return !is_passive(peer.interface); });
}

void Engine::send_repeats(TimePoint now) {
  next_repeat_ = never;
  if (std::exchange(was_unanswered_, false)) {
    --query_retries_left_;
    must_query_ = true;
  }
  std::vector<Entry*> entries;
  for (Entry& entry : destinations_) {
    if (entry.second.repeats_left == 0) continue;
    entries.push_back(&entry);
    if (--entry.second.repeats_left > 0) next_repeat_ = now + repeat_interval;
  }
  advertise(entries, now);
}

void Engine::advertise(const std::vector<Entry*>& entries, TimePoint now) {
  std::vector<Advertisement> update;
  update.reserve(entries.size());
  for (const RipInterface& link : rip_interfaces_) {
    update.clear();
    for (const Entry* entry : entries) append(update, *entry, link);
    if (!update.empty()) transport_.advertise(link, update, now);
  }
}

void Engine::shut_down(TimePoint now) {
  for (const RipInterface& link : std::exchange(rip_interfaces_, {})) {
    std::vector<Advertisement> update = table_for(link);
    for (Advertisement& route : update) route.metric = Metric::infinity();
    transport_.advertise(link, update, now);
  }
}

std::vector<Advertisement> Engine::table_for(const RipInterface& link) const {
  std::vector<Advertisement> update;
  update.reserve(destinations_.size());
  for (const Entry& entry : destinations_) append(update, entry, link);
  return update;
}

/// Every kind of update is built here, so none escapes split horizon (RFC 2453 section 3.4.3).
void Engine::append(std::vector<Advertisement>& update, const Entry& entry,
                    const RipInterface& link) const {
  const Path& path = entry.second.path();
  Metric metric = entry.second.advertised();
  Ipv4Address next_hop;
  const bool splits = config_.split_horizon != SplitHorizon::off;
  const bool is_known_there = entry.first == link.address.subnet() && link.address.length < 32;
  if (splits && is_known_there && !policy_.advertises_subnet_on_its_link) return;
  if (metric.is_finite() && path.interface == link.interface && !path.gateway.is_unspecified()) {
    const bool is_through_router =
        path.source_neighbor != NeighborId::none || neighbors_.find({path.interface, path.gateway});
    if (splits && is_through_router) {
      if (config_.split_horizon == SplitHorizon::plain && path.source_neighbor != NeighborId::none)
        return;
      metric = Metric::infinity();
    } else if (link.address.subnet().contains(path.gateway)) {
      next_hop = path.gateway;  // which saves the others a hop (RFC 2453 section 4.4)
    }
  }
  update.emplace_back() = {entry.first, metric, next_hop, path.tag};
}

/// Up to a sixth either way, so that routers do not fall into step (RFC 2453 section 3.8).
Duration Engine::jittered_update_interval() {
  if (!policy_.jitters_updates) return config_.update;
  return random_.between(config_.update * 5 / 6, config_.update * 7 / 6);
}

}  // namespace vnet::rip
