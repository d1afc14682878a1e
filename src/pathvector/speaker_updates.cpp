#include <algorithm>

#include "pathvector/speaker.hpp"

namespace vnet::pathvector {
namespace {

/// Bounds what a flood of requests can make a router send.
constexpr Duration shortest_gap_between_tables = 20ms;

}  // namespace

void Speaker::announce(const Prefix& prefix) {
  changed_.insert(prefix);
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

std::vector<Packet::Entry> Speaker::take_changed() {
  std::vector<Packet::Entry> entries;
  for (std::size_t size = 0; size < burst_bytes && !changed_.empty();) {
    const auto next = changed_.lower_bound(next_changed_);
    next_changed_ = changed_.extract(next == changed_.end() ? changed_.begin() : next).value();
    const auto row = engine_->routes().find(next_changed_);
    if (row != engine_->routes().end()) size += entries.emplace_back(entry_for(*row)).size();
  }
  if (changed_.empty()) next_changed_ = {};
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

void Speaker::send(const LinkEnd& from, Packet header, const std::vector<Packet::Entry>& entries,
                   TimePoint now) {
  const SendParameters parameters{.destination = all_routers,
                                  .source = from.second,
                                  .interface = from.first,
                                  .ttl = 1,
                                  .tos = tos_internetwork_control};
  const std::size_t room = ip_.largest_payload_for(parameters).value_or(0);
  Packet packet = std::move(header);
  packet.sender = engine_->self();
  auto entry = entries.begin();
  do {
    packet.entries.clear();
    // An entry that no packet has room for goes alone, in fragments.
    for (std::size_t size = UdpSegment::header_size + Packet::header_size;
         entry != entries.end() && (packet.entries.empty() || size + entry->size() <= room);
         ++entry) {
      size += packet.entries.emplace_back(*entry).size();
    }
    count_message();
    udp_.send(parameters, {udp_port, udp_port, packet.encode()}, now);
  } while (entry != entries.end());
}

}  // namespace vnet::pathvector
