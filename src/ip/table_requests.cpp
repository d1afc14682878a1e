#include "ip/table_requests.hpp"

#include <algorithm>
#include <utility>

namespace vnet {

void TableRequests::set_link_rate(InterfaceId interface, std::uint64_t rate) {
  constexpr std::size_t full_frame = 1514;
  packet_times_[interface] = transmission_time(full_frame, rate);
}

Duration TableRequests::packet_time(InterfaceId interface) const {
  const auto time = packet_times_.find(interface);
  return time == packet_times_.end() ? Duration{} : time->second;
}

void TableRequests::start(InterfaceId interface, TimePoint now) {
  Link& link = links_[interface];
  link.gap = first_gap;
  link.repeats = 0;
  link.due = std::min(link.due, now + first_gap + packet_time(interface));
  earliest_due_ = std::min(earliest_due_, link.due);
}

void TableRequests::start(const NeighborKey& router, TimePoint now) {
  start(router.interface, now);
  if (Router* known = links_[router.interface].find_or_add(router.address)) *known = {};
}

void TableRequests::handle_request(InterfaceId interface) {
  if (const auto link = links_.find(interface); link != links_.end()) link->second.was_asked = true;
}

/// While routes are still arriving, the answer may be queued behind them.
void TableRequests::handle_update(InterfaceId interface, TimePoint now) {
  constexpr Duration quiet_time = 20ms;
  if (const auto link = links_.find(interface); link != links_.end())
    link->second.due = std::max(link->second.due, now + quiet_time + packet_time(interface));
}

void TableRequests::handle_answer(const NeighborKey& router, const Part& part, TimePoint now) {
  handle_update(router.interface, now);
  const auto link = links_.find(router.interface);
  Router* known = link == links_.end() ? nullptr : link->second.find_or_add(router.address);
  if (known == nullptr) return;
  known->answer_pending = false;
  // On a LAN, the answers to other routers are heard too.
  if (part.start && known->answer.start >= part.start) link->second.end_answer(*known);
  known->answer.start = part.start;
  known->answer.entries += part.entries;
  known->answer.has_changes = known->answer.has_changes || part.has_changes;
  if (part.is_last) link->second.end_answer(*known);
}

std::vector<TableRequests::Due> TableRequests::take_due(TimePoint now) {
  constexpr int max_unsolicited_tables = 2;
  std::vector<Due> due;
  if (now < next_deadline()) return due;
  earliest_due_ = never;
  for (auto entry = links_.begin(); entry != links_.end();) {
    auto& [interface, link] = *entry;
    if (now >= with_grace(link.due, grace_)) {
      if (link.end_round() || link.repeats == max_repeats) {
        entry = links_.erase(entry);
        continue;
      }
      const bool may_be_heard = !link.routers.empty() || link.repeats < max_unsolicited_tables;
      due.push_back({interface, !std::exchange(link.was_asked, false) && may_be_heard});
      ++link.repeats;
      link.gap = std::min(link.gap * 3 / 2, longest_gap);
      link.due = now + link.gap + packet_time(interface);
    }
    earliest_due_ = std::min(earliest_due_, link.due);
    ++entry;
  }
  return due;
}

TableRequests::Router* TableRequests::Link::find_or_add(Ipv4Address address) {
  return routers.size() < max_routers || routers.contains(address) ? &routers[address] : nullptr;
}

void TableRequests::Link::end_answer(Router& router) {
  const Part answer = std::exchange(router.answer, {});
  if (answer.entries < router.most_entries) {
    has_lost = true;
  } else if (router.most_entries > 0 && !answer.has_changes) {
    ++router.confirmations;
  }
  if (answer.has_changes) router.confirmations = 0;
  router.most_entries = std::max(router.most_entries, answer.entries);
}

bool TableRequests::Link::end_round() {
  for (auto& [address, router] : routers) {
    if (router.answer.entries > 0) end_answer(router);
    if (std::exchange(router.answer_pending, true)) has_lost = true;
  }
  return !routers.empty() && std::ranges::all_of(routers, [&](const auto& entry) {
    return entry.second.confirmations >= (has_lost ? 2 : 1);
  });
}

}  // namespace vnet
