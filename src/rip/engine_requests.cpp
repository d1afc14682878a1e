#include <algorithm>

#include "rip/engine.hpp"

namespace vnet::rip {
namespace {

constexpr Duration dead_request_interval = 2s;

}  // namespace

/// RFC 2453 section 3.9.1.
void Engine::exchange_tables(const RipInterface& link, TimePoint now) {
  request_table(link, now);
  transport_.advertise(link, table_for(link), now);
}

void Engine::request_table(const RipInterface& link, TimePoint now) {
  transport_.request_table(link, std::nullopt, now);
  // The answers to this request must not pass for those to a later one.
  next_query_allowed_ = now + Neighbors::min_query_time;
}

void Engine::repeat_requests(TimePoint now) {
  for (const auto& [interface, sends_table] : table_requests_.take_due(now)) {
    for (const RipInterface& link : rip_interfaces_) {
      if (link.interface != interface) continue;
      request_table(link, now);
      if (sends_table) transport_.advertise(link, table_for(link), now);
    }
  }
}

void Engine::schedule_dead_request(const Peer& peer, TimePoint now) {
  const TimePoint due = now + dead_request_interval + table_requests_.packet_time(peer.interface);
  dead_requests_[peer] = due;
  next_dead_request_ = std::min(next_dead_request_, due);
}

/// BIRD ends a failed BFD session, and starts another only when it hears RIP from us again.
void Engine::request_from_dead(TimePoint now) {
  next_dead_request_ = never;
  std::erase_if(dead_requests_, [&](const auto& entry) { return !dead_.contains(entry.first); });
  for (const auto& [peer, due] : dead_requests_) {
    if (now < due) {
      next_dead_request_ = std::min(next_dead_request_, due);
      continue;
    }
    for (const RipInterface& link : rip_interfaces_) {
      if (link.faces(peer)) transport_.request_table(link, peer.address, now);
    }
    schedule_dead_request(peer, now);
  }
}

void Engine::handle_response(const Response& response, NeighborId from, TimePoint now) {
  const Peer peer = neighbors_.peer(from);
  if (!response.may_be_answer) {
    reflection_filter_.discard(from);  // what it holds is older than this
    for (const Advertisement& route : response.routes) learn(route, from, now);
    return table_requests_.handle_update(peer.interface, now);
  }

  const std::size_t offers_before = offer_count_;
  for (const Prefix& prefix : response.own_addresses) {
    if (own_.contains(prefix)) reflection_filter_.note_own(from, prefix);
  }
  for (const Advertisement& route : response.routes) {
    if (route.metric.is_finite() && own_.contains(route.prefix) &&
        is_known_only_from_us(route.prefix, peer))
      reflection_filter_.note_own(from, route.prefix);
    if (may_be_echo(route, from, now)) {
      reflection_filter_.hold(from, route);
    } else {
      reflection_filter_.supersede(from, route.prefix);
      learn(route, from, now);
    }
  }
  if (response.is_last) end_answer(from, now);
  table_requests_.handle_answer(
      peer, {response.routes.size(), offer_count_ > offers_before, response.is_last}, now);
}

void Engine::end_answer(NeighborId from, TimePoint now) {
  const Peer peer = neighbors_.peer(from);
  auto own_count = static_cast<std::size_t>(std::ranges::count_if(
      own_, [&](const Prefix& prefix) { return is_known_only_from_us(prefix, peer); }));
  // Where every update may be an answer, a route would be refused again and again without evidence.
  if (!policy_.marks_answers) own_count = std::max<std::size_t>(own_count, 1);
  for (const auto& [prefix, route] : reflection_filter_.end_answer(from, own_count))
    learn(route, from, now);
  neighbors_.handle_answered(from, now);
}

/// Whether the peer knows this network of ours only from us. The subnet between us is its own too.
bool Engine::is_known_only_from_us(const Prefix& own, const Peer& peer) const {
  return (policy_.has_unnumbered_links && own.length() == 32) ||
         destinations_.at(own).path().interface != peer.interface;
}

/// True for an offer that the neighbour has not made before, at just the metric that it would have
/// through us.
bool Engine::may_be_echo(const Advertisement& route, NeighborId from, TimePoint now) const {
  if (!config_.fast_repair || !route.metric.is_finite()) return false;
  const auto entry = destinations_.find(route.prefix);
  if (entry == destinations_.end()) return false;
  const Destination& destination = entry->second;
  const Metric cost = ports_[index_of(neighbors_.peer(from).interface)].cost;
  const Metric ours = destination.last_finite_advertised;
  if (route.metric <= ours || route.metric > ours + cost) return false;
  if (const auto offer = destination.offer_of(from, offer_sources_))
    return offer->path.advertised != route.metric && offer->path != destination.path();
  if (destination.garbage_deadline == never) return true;
  // The neighbour must have been there to hear it, and its copy times out.
  const TimePoint lost_at = destination.garbage_deadline - config_.garbage;
  return neighbors_.first_heard(from) <= lost_at && now < lost_at + config_.timeout;
}

}  // namespace vnet::rip
