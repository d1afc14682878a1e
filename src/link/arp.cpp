#include "link/arp.hpp"

#include <algorithm>
#include <utility>

namespace vnet {

std::string_view Neighbor::state(TimePoint now) const {
  if (!mac) return "incomplete";
  if (unanswered > 0) return "probing";
  return now - confirmed < Arp::reachable_time ? "reachable" : "stale";
}

Arp::Arp(std::vector<Interface>& interfaces, TransmitQueues& transmit_queues, Journal& journal)
    : interfaces_(interfaces), transmit_queues_(transmit_queues), journal_(journal) {}

const MacAddress* Arp::use_if_reachable(const NeighborKey& key, TimePoint now) {
  auto*& recent = recent_[(key.address.bits() + 16 * index_of(key.interface)) % recent_.size()];
  if (recent == nullptr || recent->first != key) {
    const auto entry = neighbors_.find(key);
    if (entry == neighbors_.end()) return nullptr;
    recent = &*entry;
  }
  Neighbor& neighbor = recent->second;
  if (!neighbor.mac || now - neighbor.confirmed >= reachable_time) return nullptr;
  neighbor.used = now;
  return &*neighbor.mac;
}

void Arp::send(Interface& interface, Ipv4Address next_hop, MutableBytes frame, TimePoint now) {
  const NeighborKey key{interface.id, next_hop};
  if (const MacAddress* mac = use_if_reachable(key, now))
    return transmit_queues_.send(interface, *mac, EtherType::ipv4, frame);
  auto entry = neighbors_.find(key);
  if (entry == neighbors_.end()) entry = create(key, now);
  if (entry == neighbors_.end()) {
    journal_.drop(DropReason::arp_table_full);
    return;
  }
  Neighbor& neighbor = entry->second;
  neighbor.used = now;
  if (neighbor.mac) {
    transmit_queues_.send(interface, *neighbor.mac, EtherType::ipv4, frame);
  } else {
    hold(neighbor, payload_of(frame));
  }
  if (neighbor.unanswered == 0 && (!neighbor.mac || now - neighbor.confirmed >= reachable_time)) {
    request(entry, now);
  }
}

void Arp::resolve(const NeighborKey& key, TimePoint now) {
  if (neighbors_.contains(key) || interfaces_[index_of(key.interface)].is_over_udp) return;
  const auto entry = create(key, now);
  if (entry == neighbors_.end()) return;
  entry->second.used = now;
  request(entry, now);
}

bool Arp::is_resolving(const NeighborKey& key) const {
  const auto entry = neighbors_.find(key);
  return entry != neighbors_.end() && !entry->second.mac;
}

void Arp::receive(Interface& interface, ByteView payload, TimePoint now) {
  const auto packet = ArpPacket::parse(payload);
  if (!packet) {
    journal_.drop(packet.error());
    return;
  }
  if (interface.owns(packet->sender)) {
    journal_.drop(DropReason::arp_address_conflict);
    if (conflict_warnings_.allow(now)) {
      journal_.note(Severity::warning, "{}: {} claims our address {}", interface.name,
                    packet->sender_mac, packet->sender);
    }
    return;
  }

  // Any packet updates a known sender, but only one aimed at us adds an entry (RFC 826).
  const bool for_us = interface.owns(packet->target);
  const NeighborKey key{interface.id, packet->sender};
  auto entry = neighbors_.find(key);
  if (entry == neighbors_.end() && for_us && interface.is_neighbor(packet->sender)) {
    entry = create(key, now);
  }
  if (entry != neighbors_.end()) {
    confirm(entry, packet->sender_mac, now);
  } else if (!for_us) {
    journal_.drop(DropReason::arp_not_for_us);
  }
  if (for_us && packet->operation == ArpPacket::Operation::request) {
    transmit(interface, packet->sender_mac,
             {ArpPacket::Operation::reply, interface.mac, packet->target, packet->sender_mac,
              packet->sender});
  }
}

void Arp::announce(Interface& interface) {
  for (const InterfaceAddress& own : interface.addresses) {
    transmit(interface, MacAddress::broadcast(),
             {ArpPacket::Operation::request, interface.mac, own.address, {}, own.address});
  }
}

void Arp::confirm_reachable(const NeighborKey& key, TimePoint now) {
  const auto entry = neighbors_.find(key);
  if (entry == neighbors_.end()) return;
  if (const auto mac = entry->second.mac) confirm(entry, *mac, now);
}

void Arp::forget(InterfaceId interface) {
  auto entry = neighbors_.lower_bound({interface, {}});
  while (entry != neighbors_.end() && entry->first.interface == interface) {
    entry = erase(entry, DropReason::link_down);
  }
}

void Arp::handle_timeout(TimePoint now) {
  if (now < earliest_deadline_) return;
  earliest_deadline_ = never;
  std::vector<std::pair<Ipv4Address, Bytes>> failed;
  for (auto entry = neighbors_.begin(); entry != neighbors_.end();) {
    Neighbor& neighbor = entry->second;
    if (now < neighbor.deadline) {
      set_deadline(neighbor, neighbor.deadline);
      ++entry;
    } else if (neighbor.unanswered > 0 && neighbor.unanswered < max_requests) {
      request(entry++, now);
    } else {
      for (Bytes& packet : take_waiting(neighbor))
        failed.emplace_back(entry->first.address, std::move(packet));
      entry = erase(entry, DropReason::arp_unanswered);
    }
  }
  // Reported after the walk, since the handler sends and so may change the table.
  for (const auto& [next_hop, packet] : failed) {
    discard(packet, DropReason::arp_unanswered);
    if (on_failure_) on_failure_(next_hop, packet, now);
  }
}

/// A full table gives up an idle entry, or else an unanswered one, but never a neighbour in use.
Arp::Entry Arp::create(const NeighborKey& key, TimePoint now) {
  if (neighbors_.size() >= max_neighbors) {
    const auto is_idle = [&](const Neighbor& neighbor) {
      return !neighbor.used || now - *neighbor.used >= reachable_time;
    };
    const auto victim = std::ranges::min_element(neighbors_, {}, [&](const auto& entry) {
      const Neighbor& neighbor = entry.second;
      return std::tuple(!is_idle(neighbor), neighbor.mac.has_value(), neighbor.used);
    });
    if (victim->second.mac && !is_idle(victim->second)) return neighbors_.end();
    erase(victim, DropReason::arp_table_full);
    journal_.drop(DropReason::arp_evicted);
  }
  return neighbors_.try_emplace(key).first;
}

Arp::Entry Arp::erase(Entry entry, DropReason reason) {
  for (const Bytes& packet : take_waiting(entry->second)) discard(packet, reason);
  recent_ = {};
  return neighbors_.erase(entry);
}

void Arp::discard(ByteView packet, DropReason reason) {
  const Journal::Subject subject(journal_, packet);
  journal_.drop(reason);
}

void Arp::confirm(Entry entry, const MacAddress& mac, TimePoint now) {
  Neighbor& neighbor = entry->second;
  if (neighbor.mac != mac) journal_.note(Severity::debug, "{} is at {}", entry->first.address, mac);
  neighbor.mac = mac;
  neighbor.confirmed = now;
  neighbor.unanswered = 0;
  set_deadline(neighbor, now + entry_lifetime);
  for (const Bytes& packet : take_waiting(neighbor)) {
    transmit_queues_.send(interfaces_[index_of(entry->first.interface)], mac, EtherType::ipv4,
                          transmit_queues_.new_frame(packet));
  }
}

void Arp::request(Entry entry, TimePoint now) {
  auto& [key, neighbor] = *entry;
  Interface& interface = interfaces_[index_of(key.interface)];
  ++neighbor.unanswered;
  set_deadline(neighbor, now + retry_interval);
  // Only the first check is unicast, so that a neighbour with a new MAC address is found too.
  const bool unicast = neighbor.mac && neighbor.unanswered == 1;
  const Ipv4Address own = interface.address_facing(key.address).value_or(Ipv4Address{});
  transmit(interface, unicast ? *neighbor.mac : MacAddress::broadcast(),
           {ArpPacket::Operation::request, interface.mac, own, {}, key.address});
}

/// Keeps the latest packets (RFC 1122 section 2.3.2.2). When all queues together are full the
/// longest one loses a packet, so that dead addresses cannot crowd out a live one.
void Arp::hold(Neighbor& neighbor, ByteView packet) {
  neighbor.waiting.push_back(to_bytes(packet));
  neighbor.waiting_bytes += packet.size();
  waiting_bytes_ += packet.size();
  while (neighbor.waiting_bytes > max_waiting_per_neighbor) drop_oldest_waiting(neighbor);
  while (waiting_bytes_ > max_waiting) {
    const auto longest = std::ranges::max_element(
        neighbors_, {}, [](const auto& entry) { return entry.second.waiting_bytes; });
    drop_oldest_waiting(longest->second);
  }
}

void Arp::drop_oldest_waiting(Neighbor& neighbor) {
  neighbor.waiting_bytes -= neighbor.waiting.front().size();
  waiting_bytes_ -= neighbor.waiting.front().size();
  discard(neighbor.waiting.front(), DropReason::arp_queue_full);
  neighbor.waiting.pop_front();
}

std::list<Bytes> Arp::take_waiting(Neighbor& neighbor) {
  waiting_bytes_ -= std::exchange(neighbor.waiting_bytes, 0);
  return std::exchange(neighbor.waiting, {});
}

void Arp::set_deadline(Neighbor& neighbor, TimePoint deadline) {
  neighbor.deadline = deadline;
  earliest_deadline_ = std::min(earliest_deadline_, deadline);
}

void Arp::transmit(Interface& interface, const MacAddress& destination, const ArpPacket& packet) {
  transmit_queues_.send(interface, destination, EtherType::arp,
                        transmit_queues_.new_frame(packet.encode()));
}

}  // namespace vnet
