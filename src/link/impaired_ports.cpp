#include "link/impaired_ports.hpp"

#include <algorithm>

#include "link/ethernet.hpp"

namespace vnet {
namespace {

/// Precedence 6 or 7, which routing protocols use (RFC 1812 section 7.1.2).
constexpr std::uint8_t precedence_6 = 0xc0;

/// By its traffic class, or as neighbour discovery, which has a hop limit of 255 (RFC 4861).
bool is_ipv6_control(ByteView packet) {
  constexpr std::size_t next_header_at = 6;
  constexpr std::size_t hop_limit_at = 7;
  constexpr std::uint8_t icmpv6 = 58;
  if (packet.size() <= hop_limit_at) return false;
  const auto traffic_class = static_cast<std::uint8_t>(load_be16(packet, 0) >> 4);
  return traffic_class >= precedence_6 ||
         (packet[next_header_at] == icmpv6 && packet[hop_limit_at] == 255);
}

/// ARP, routing protocols over IP, and those in 802.3 frames, such as IS-IS and STP.
bool is_control(ByteView frame) {
  constexpr std::size_t tos_at = 1;
  constexpr EtherType ipv6{0x86dd};
  constexpr EtherType first_type{0x0600};  // lower values are lengths
  const EtherType type = ether_type_of(frame);
  if (type == ipv6) return is_ipv6_control(payload_of(frame));
  if (type != EtherType::ipv4) return type == EtherType::arp || type < first_type;
  const ByteView packet = payload_of(frame);
  return packet.size() <= tos_at || packet[tos_at] >= precedence_6;
}

Duration time_to_send(std::size_t bytes, std::uint64_t rate) {
  return Duration{static_cast<Duration::rep>(bytes * 8 * 1'000'000'000 / rate)};
}

}  // namespace

void ImpairedPorts::set(InterfaceId interface, const PortImpairment& impairment) {
  if (impairment.cut) discard(interface, DropReason::link_cut);
  ports_.erase(interface);
  if (impairment.cut || impairment.link != Impairment{}) ports_[interface].impairment = impairment;
}

void ImpairedPorts::discard(InterfaceId interface, DropReason reason) {
  for (auto& queue : held_) {
    journal_.drop(reason, std::erase_if(queue, [&](const auto& entry) {
                    if (entry.second.interface != interface) return false;
                    held_bytes_ -= entry.second.frame.size();
                    return true;
                  }));
  }
}

void ImpairedPorts::take(InterfaceId interface, Direction direction, ByteView frame,
                         TimePoint now) {
  const auto due = schedule(ports_.at(interface), direction, frame, now);
  if (!due) {
    const Journal::Subject subject(journal_, ipv4_in(frame));
    journal_.drop(due.error());
    return;
  }
  held_bytes_ += frame.size();
  held_.at(static_cast<std::size_t>(direction)).emplace(*due, Held{interface, to_bytes(frame)});
}

OrDrop<TimePoint> ImpairedPorts::schedule(ImpairedPort& port, Direction direction, ByteView frame,
                                          TimePoint now) {
  const PortImpairment& impairment = port.impairment;
  if (impairment.cut) return dropped(DropReason::link_cut);
  if (direction == Direction::in) {
    const auto header = EthernetHeader::parse(frame);
    if (!impairment.inbound || !header || impairment.exempt.contains(header->source)) return now;
  }
  const auto& [delay, jitter, loss, rate] = impairment.link;
  if (loss > 0 && random_.chance(loss)) return dropped(DropReason::link_loss);
  if (held_bytes_ + frame.size() > max_held_bytes) return dropped(DropReason::link_queue_full);

  // Control frames pass the queue, so that a full link keeps its routes. They still use its time.
  TxQueue& best_effort = port.best_effort.at(static_cast<std::size_t>(direction));
  TxQueue& tx_queue =
      is_control(frame) ? port.control.at(static_cast<std::size_t>(direction)) : best_effort;
  TimePoint sent = now;
  if (rate > 0) {
    const Duration longest = std::max(max_backlog, time_to_send(min_backlog_bytes, rate));
    if (tx_queue.busy_until - now > longest) return dropped(DropReason::link_queue_full);
    const Duration duration = time_to_send(std::max(frame.size(), min_frame_size), rate);
    tx_queue.busy_until = std::max(tx_queue.busy_until, now) + duration;
    sent = tx_queue.busy_until;
    if (&tx_queue != &best_effort)
      best_effort.busy_until = std::max(best_effort.busy_until, now) + duration;
  }
  const Duration travel = jitter > 0s ? random_.between(delay - jitter, delay + jitter) : delay;
  // Jitter never reorders, as on one real path.
  tx_queue.last_release = std::max(tx_queue.last_release, sent + std::max(travel, Duration{}));
  return tx_queue.last_release;
}

void ImpairedPorts::release(Direction direction, TimePoint now, const Release& release) {
  auto& queue = held_.at(static_cast<std::size_t>(direction));
  while (!queue.empty() && queue.begin()->first <= now) {
    Held held = std::move(queue.extract(queue.begin()).mapped());
    held_bytes_ -= held.frame.size();
    release(held.interface, released_.emplace_back(std::move(held.frame)));
  }
}

TimePoint ImpairedPorts::next_deadline() const {
  TimePoint earliest = never;
  for (const auto& queue : held_) {
    if (!queue.empty()) earliest = std::min(earliest, queue.begin()->first);
  }
  return earliest;
}

}  // namespace vnet
