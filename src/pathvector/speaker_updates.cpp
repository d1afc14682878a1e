#include <algorithm>

#include "pathvector/speaker.hpp"

namespace vnet::pathvector {
namespace {

/// Bounds what a flood of requests can make a router send.
constexpr Duration shortest_gap_between_tables = 20ms;

}  // namespace

void Speaker::announce(const Prefix& prefix, const Routes::Route& route) {
  changed_[prefix] = engine_->is_usable(route) ? route.cost : 0;
  has_pending_ = true;
}

void Speaker::schedule_table(Link& link) {
  link.table_pending = true;
  has_pending_ = true;
}

void Speaker::request_table(const NeighborKey& neighbor, TimePoint now) {
  if (const auto own = ip_.link().interface(neighbor.interface).address_facing(neighbor.address))
    send({neighbor.interface, *own}, {.is_request = true}, {}, now);
}

void Speaker::repeat_requests(TimePoint now) {
  for (const auto& [interface, sends_table] : table_requests_.take_due(now)) {
    for (auto& [end, link] : links_) {
      if (end.first != interface) continue;
      send(end, {.is_request = true}, {}, now);
      if (sends_table) schedule_table(link);
    }
  }
}

void Speaker::send_burst(TimePoint now) {
  const std::vector<Packet::Entry> changes = take_changed();
  has_pending_ = !changed_.empty();
  for (auto& [end, link] : links_) {
    if (!changes.empty()) send(end, {}, changes, now);
    if (link.table_pending && !link.cursor && now >= link.next_table_allowed) {
      link.cursor = Prefix{};
      link.table_pending = false;
      link.is_answering = std::exchange(link.answer_pending, false);
      link.next_table_allowed = now + shortest_gap_between_tables;
    }
    if (const auto cursor = link.cursor) continue_table(end, link, *cursor, now);
    has_pending_ = has_pending_ || link.cursor || link.table_pending;
  }
  next_burst_ = now + burst_interval;
}

/// Where the changes need several bursts, the cheapest routes go first, as in Dijkstra's algorithm.
/// The dearer ones may well have been replaced by their turn. If churn starves one, the periodic
/// update carries it.
Cost Speaker::highest_cost_in_burst() const {
  constexpr std::size_t usual_entry_size = 32;
  constexpr std::size_t room = burst_bytes / usual_entry_size;
  if (changed_.size() <= room) return infinite_cost;
  std::vector<Cost> costs;
  costs.reserve(changed_.size());
  for (const auto& [prefix, cost] : changed_) costs.push_back(cost);
  std::ranges::nth_element(costs, costs.begin() + room);
  return costs[room];
}

std::vector<Packet::Entry> Speaker::take_changed() {
  const Cost highest = highest_cost_in_burst();
  std::vector<Packet::Entry> entries;
  std::size_t size = 0;
  const auto take_if = [&](auto is_due) {
    changed_.erase_if([&](const auto& change) {
      if (size >= burst_bytes || !is_due(change.second)) return false;
      const auto row = engine_->routes().find(change.first);
      if (row != engine_->routes().end()) size += entries.emplace_back(entry_for(*row)).size();
      return true;
    });
  };
  take_if([&](Cost cost) { return cost < highest; });
  take_if([&](Cost cost) { return cost == highest; });
  return entries;
}

void Speaker::continue_table(const LinkEnd& from, Link& link, Prefix start, TimePoint now) {
  std::vector<Packet::Entry> entries;
  auto row = engine_->routes().lower_bound(start);
  for (std::size_t size = 0; size < burst_bytes && row != engine_->routes().end(); ++row)
    size += entries.emplace_back(entry_for(*row)).size();
  link.cursor = row == engine_->routes().end() ? std::nullopt : std::optional(row->first);
  send(from, {.is_answer = link.is_answering}, entries, now);
}

Packet::Entry Speaker::entry_for(const Routes::Routes::value_type& row) const {
  const auto& [prefix, route] = row;
  return {prefix.network(),
          static_cast<std::uint8_t>(prefix.length()),
          {route.cost, engine_->is_usable(route) ? route.path : RouterPath{}}};
}

void Speaker::send(const LinkEnd& from, Packet header, std::span<const Packet::Entry> entries,
                   TimePoint now) {
  const SendParameters parameters{.destination = all_routers,
                                  .source = from.second,
                                  .interface = from.first,
                                  .ttl = 1,
                                  .tos = tos_internetwork_control};
  const std::size_t room = ip_.largest_payload_for(parameters).value_or(0);
  header.sender = engine_->self();
  do {
    // An entry that no packet has room for goes alone, in fragments.
    std::size_t count = 0;
    for (std::size_t size = UdpSegment::header_size + Packet::header_size;
         count < entries.size() && (count == 0 || size + entries[count].size() <= room); ++count)
      size += entries[count].size();
    count_message();
    udp_.send(parameters, {udp_port, udp_port, header.encode_with(entries.first(count))}, now);
    entries = entries.subspan(count);
  } while (!entries.empty());
}

}  // namespace vnet::pathvector
