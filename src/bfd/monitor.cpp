#include "bfd/monitor.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "ip/routing_protocol.hpp"

namespace vnet::bfd {
namespace {

/// No packet that has crossed a router has it (RFC 5881 section 5).
constexpr std::uint8_t single_hop_ttl = 255;
constexpr std::uint16_t first_source_port = 49152;
constexpr std::uint32_t source_port_count = 16384;

}  // namespace

Monitor::Monitor(const Config& config, IpLayer& ip, Udp& udp, Journal& journal, Random& random)
    : config_(config), ip_(ip), udp_(udp), journal_(journal), random_(random) {
  udp.set_handler(control_port, std::bind_front(&Monitor::receive, this));
  udp.add_error_handler(std::bind_front(&Monitor::handle_error, this));
}

bool Monitor::handle_error(const IcmpError& error, const UdpSegment& failed) {
  if (failed.destination_port != control_port) return false;
  const auto entry = std::ranges::find(peers_, failed.source_port,
                                       [](const auto& one) { return one.second.source_port; });
  if (entry == peers_.end()) return false;
  if (error.message.reported_reason() == DropReason::udp_port_closed)
    entry->second.session.handle_refused();
  return true;
}

void Monitor::add_client(Listener listener) { listeners_.push_back(std::move(listener)); }

void Monitor::notify(const NeighborKey& neighbor, NeighborStatus status, TimePoint now) {
  for (const Listener& listener : listeners_) listener(neighbor, status, now);
}

/// The source port follows from the discriminator, and so both are unique (RFC 5881 section 4).
Monitor::Peer Monitor::new_peer(InterfaceId interface, TimePoint now) {
  while (true) {
    const auto discriminator = static_cast<std::uint32_t>(random_.next());
    const auto port =
        static_cast<std::uint16_t>(first_source_port + discriminator % source_port_count);
    const auto has_port = [&](const auto& other) { return other.second.source_port == port; };
    if (discriminator == 0 || std::ranges::any_of(peers_, has_port)) continue;
    Peer peer{.session = {config_, discriminator, now}, .source_port = port, .since = now};
    peer.session.set_min_interval(min_intervals_[interface], now);
    peer.session.set_grace(grace_);
    return peer;
  }
}

bool Monitor::watch(const NeighborKey& neighbor, bool answered, TimePoint until, TimePoint now) {
  auto entry = peers_.find(neighbor);
  if (entry == peers_.end()) {
    if (!make_room(now)) {
      journal_.drop(DropReason::bfd_table_full);
      return true;
    }
    entry = peers_.emplace(neighbor, new_peer(neighbor.interface, now)).first;
    earliest_deadline_ = now;
  }
  Peer& peer = entry->second;
  peer.wanted_until = std::max(peer.wanted_until, until);
  peer.session.handle_routing_packet(now);
  if (!peer.has_been_up || peer.session.state() == State::up) return true;
  if (peer.session.hears_peer() || !answered) return false;
  peer.has_been_up = false;
  notify(neighbor, NeighborStatus::up, now);
  return true;
}

/// Gives up a neighbour that has been dead for long.
bool Monitor::make_room(TimePoint now) {
  if (peers_.size() < max_sessions) return true;
  const auto old = std::ranges::find_if(peers_, [&](const auto& entry) {
    return entry.second.wanted_until <= now && entry.second.session.state() != State::up;
  });
  if (old == peers_.end()) return false;
  const auto evicted = peers_.extract(old);
  notify(evicted.key(), NeighborStatus::admin_down, now);
  return true;
}

void Monitor::handle_interfaces_changed() {
  std::erase_if(peers_, [&](const auto& entry) {
    const Interface& interface = ip_.link().interface(entry.first.interface);
    return !interface.up || !interface.is_neighbor(entry.first.address);
  });
}

void Monitor::set_link_rate(InterfaceId interface, std::uint64_t rate, TimePoint now) {
  constexpr std::size_t frame_size = 66;
  constexpr int frame_times_per_interval = 33;
  const Duration minimum = std::min(frame_times_per_interval * transmission_time(frame_size, rate),
                                    Session::idle_interval);
  if (std::exchange(min_intervals_[interface], minimum) == minimum) return;
  for (auto& [neighbor, peer] : peers_) {
    if (neighbor.interface == interface) peer.session.set_min_interval(minimum, now);
  }
  earliest_deadline_ = now;
}

void Monitor::set_grace(Duration grace, TimePoint now) {
  if (std::exchange(grace_, grace) == grace) return;
  for (auto& [neighbor, peer] : peers_) peer.session.set_grace(grace);
  earliest_deadline_ = now;
}

bool Monitor::has_overdue(TimePoint now) const {
  return now >= earliest_deadline_ && std::ranges::any_of(peers_, [&](const auto& entry) {
           return entry.second.session.is_overdue(now);
         });
}

OrDrop<> Monitor::receive(const Datagram& datagram, const UdpSegment& segment, TimePoint now) {
  if (datagram.header.ttl != single_hop_ttl) return dropped(DropReason::bfd_wrong_ttl);
  const auto packet = Packet::parse(segment.payload);
  if (!packet) return dropped(packet.error());
  if (!datagram.interface || datagram.to_group) return dropped(DropReason::bfd_no_session);

  auto entry = peers_.find({*datagram.interface, datagram.header.source});
  const auto is_named = [&](const auto& one) {
    return one.second.session.discriminator() == packet->your_discriminator;
  };
  // Once known, the discriminator alone selects the session (RFC 5881 section 6).
  if (packet->your_discriminator != 0 && (entry == peers_.end() || !is_named(*entry))) {
    entry = std::ranges::find_if(peers_, is_named);
  }
  if (entry == peers_.end()) return dropped(DropReason::bfd_no_session);

  auto& [neighbor, peer] = *entry;
  const State before = peer.session.state();
  apply_step(neighbor, peer, before, peer.session.receive(*packet, now, random_), now);
  // Proof of both directions, which spares ARP its checks (RFC 1122 section 2.3.2.1).
  if (peer.session.state() == State::up) ip_.link().arp().confirm_reachable(neighbor, now);
  return {};
}

void Monitor::handle_timeout(TimePoint now) {
  if (now < earliest_deadline_) return;
  earliest_deadline_ = never;
  std::erase_if(peers_, [&](const auto& entry) {
    return !entry.second.has_been_up && entry.second.wanted_until <= now;
  });
  for (auto& [neighbor, peer] : peers_) {
    const State before = peer.session.state();
    apply_step(neighbor, peer, before, peer.session.handle_timeout(now, random_), now);
  }
}

void Monitor::apply_step(const NeighborKey& neighbor, Peer& peer, State before,
                         const std::optional<Packet>& packet, TimePoint now) {
  if (packet) send(neighbor, peer, *packet, now);
  earliest_deadline_ = std::min(earliest_deadline_, peer.session.next_deadline());
  const bool is_up = peer.session.state() == State::up;
  if (peer.session.is_stable(now)) peer.has_been_up = true;
  if (is_up == (before == State::up)) return;

  NeighborStatus status = is_up ? NeighborStatus::up : NeighborStatus::down;
  if (peer.session.remote_state() == State::admin_down) status = NeighborStatus::admin_down;
  if (status == NeighborStatus::admin_down) peer.has_been_up = false;
  peer.since = now;
  static constexpr std::array<const char*, 3> words{"up", "down", "switched off"};
  journal_.note(Severity::info, "BFD with {} on {} is {}", neighbor.address,
                ip_.link().interface(neighbor.interface).name,
                words.at(static_cast<std::size_t>(status)));
  // A handshake that breaks off says nothing about the link (RFC 5882 section 4.1).
  if (status != NeighborStatus::down || peer.has_been_up) notify(neighbor, status, now);
}

void Monitor::send(const NeighborKey& neighbor, const Peer& peer, const Packet& packet,
                   TimePoint now) {
  udp_.send({.destination = neighbor.address,
             .interface = neighbor.interface,
             .ttl = single_hop_ttl,
             .tos = tos_internetwork_control},
            {peer.source_port, control_port, packet.encode()}, now);
}

void Monitor::shut_down(TimePoint now) {
  for (auto& [neighbor, peer] : std::exchange(peers_, {})) {
    if (peer.session.hears_peer()) send(neighbor, peer, peer.session.shut_down(), now);
  }
}

}  // namespace vnet::bfd
