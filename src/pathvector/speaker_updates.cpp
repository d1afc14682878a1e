#include <algorithm>

#include "pathvector/speaker.hpp"

namespace vnet::pathvector {
namespace {

/// Bounds what a flood of requests can make a router send.
constexpr Duration shortest_gap_between_tables = 20ms;

}  // namespace

void Speaker::announce(const Prefix& prefix) {
  news_.insert(prefix);
  has_more_to_say_ = true;
}

void Speaker::owe_table(Link& link) { link.owes_table = has_more_to_say_ = true; }

void Speaker::request_table(const NeighborKey& neighbor, TimePoint now) {
  if (const auto own = ip_.link().interface(neighbor.interface).address_facing(neighbor.address))
    send({neighbor.interface, *own}, {.is_request = true}, {}, now);
}

void Speaker::repeat_requests(TimePoint now) {
  for (const auto& [interface, sends_table] : table_requests_.take_due(now)) {
    for (auto& [end, link] : links_) {
      if (end.first != interface) continue;
      send(end, {.is_request = true}, {}, now);
      if (sends_table) owe_table(link);
    }
  }
}

void Speaker::take_turn(TimePoint now) {
  const std::vector<Packet::Entry> news = take_news();
  has_more_to_say_ = !news_.empty();
  for (auto& [end, link] : links_) {
    if (!news.empty()) send(end, {}, news, now);
    if (link.owes_table && !link.cursor && now >= link.next_table_allowed) {
      link.cursor = Prefix{};
      link.owes_table = false;
      link.is_answering = std::exchange(link.owes_answer, false);
      link.next_table_allowed = now + shortest_gap_between_tables;
    }
    if (link.cursor) continue_table(end, link, now);
    has_more_to_say_ = has_more_to_say_ || link.cursor || link.owes_table;
  }
  next_turn_ = now + turn;
}

std::vector<Packet::Entry> Speaker::take_news() {
  std::vector<Packet::Entry> entries;
  for (std::size_t size = 0; size < bytes_per_share && !news_.empty();) {
    const auto next = news_.lower_bound(next_news_);
    next_news_ = news_.extract(next == news_.end() ? news_.begin() : next).value();
    const auto row = engine_->routes().find(next_news_);
    if (row != engine_->routes().end()) size += entries.emplace_back(entry_for(*row)).size();
  }
  if (news_.empty()) next_news_ = {};
  return entries;
}

void Speaker::continue_table(const LinkEnd& from, Link& link, TimePoint now) {
  std::vector<Packet::Entry> entries;
  auto row = engine_->routes().lower_bound(*link.cursor);
  for (std::size_t size = 0; size < bytes_per_share && row != engine_->routes().end(); ++row)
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

void Speaker::send(const LinkEnd& from, Packet heading, const std::vector<Packet::Entry>& entries,
                   TimePoint now) {
  const SendParameters parameters{.destination = all_routers,
                                  .source = from.second,
                                  .interface = from.first,
                                  .ttl = 1,
                                  .tos = tos_internetwork_control};
  const std::size_t room = ip_.largest_payload_for(parameters).value_or(0);
  Packet packet = std::move(heading);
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
