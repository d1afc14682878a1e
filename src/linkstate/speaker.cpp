#include "linkstate/speaker.hpp"

#include <algorithm>

namespace vnet::linkstate {

Speaker::Speaker(const Config& config, RouterConfig router, IpLayer& ip, Udp& udp, Journal& journal,
                 Random& random)
    : RoutingProtocol(route_source, config.redistribute),
      config_(config),
      router_(std::move(router)),
      ip_(ip),
      udp_(udp),
      journal_(journal),
      random_(random) {
  ip.join_group(hello_group);
  udp.set_handler(udp_port, std::bind_front(&Speaker::receive, this));
}

template <typename Test>
void Speaker::forget_neighbors(Test test) {
  const std::size_t gone = std::erase_if(neighbors_, [&](const auto& entry) {
    if (!test(entry.first, entry.second)) return false;
    flooding_->remove_neighbor(entry.first);
    return true;
  });
  if (gone > 0) handle_own_change();
}

void Speaker::handle_interfaces_changed(TimePoint now) {
  const std::set<LinkEnd> ends = active_link_ends(ip_.link().interfaces(), router_);
  if (!router_.id) return;
  if (!flooding_) {
    const auto send_lsa = [this](const NeighborKey& to, const Lsa<RouterState>& lsa, const auto*,
                                 TimePoint) { burst_[to].push_back(lsa); };
    flooding_ = std::make_unique<RouterFlooding>(
        router_.id->bits(),
        FloodingConfig{.ttl = 255,
                       .retransmit = 1s,
                       .lifetime = 3 * refresh,
                       .breaks_ties = true,
                       .holds_outdated_own = true},
        RouterFlooding::Hooks{[this] { return own_state(); }, send_lsa,
                              [this] { spf_pending_ = true; }});
    next_hello_ = now + config_.hello;
    next_refresh_ = now + refresh;
  }
  std::erase_if(links_, [&](const auto& link) { return !ends.contains(link.first); });
  std::erase_if(dead_, [&](const NeighborKey& neighbor) { return !ip_.link().reaches(neighbor); });
  forget_neighbors(
      [&](const NeighborKey& neighbor, const Adjacency&) { return !ip_.link().reaches(neighbor); });
  handle_own_change();
  for (const LinkEnd& end : ends) {
    if (links_.contains(end)) continue;
    const auto link =
        links_.try_emplace(end, Link{static_cast<std::uint32_t>(random_.next())}).first;
    send_from(*link, hello_group, {Packet::Type::greeting}, now);
    greeting_repeats_.start(end.first, now);
  }
}

void Speaker::repeat_greetings(TimePoint now) {
  for (const TableRequests::Due& due : greeting_repeats_.take_due(now)) {
    for (const auto& link : links_) {
      if (link.first.first == due.interface)
        send_from(link, hello_group, {Packet::Type::greeting}, now);
    }
  }
}

std::pair<const LinkEnd, Speaker::Link>* Speaker::link_facing(const NeighborKey& neighbor) {
  const auto own = ip_.link().interface(neighbor.interface).address_facing(neighbor.address);
  const auto link = links_.find({neighbor.interface, own.value_or(Ipv4Address{})});
  return link == links_.end() ? nullptr : &*link;
}

void Speaker::send(const NeighborKey& to, Packet packet, TimePoint now) {
  if (const auto* link = link_facing(to)) send_from(*link, to.address, std::move(packet), now);
}

void Speaker::send_from(const std::pair<const LinkEnd, Link>& link, Ipv4Address to, Packet packet,
                        TimePoint now) {
  packet.sender = flooding_->self();
  packet.session = link.second.session;
  count_message();
  udp_.send({.destination = to,
             .source = link.first.second,
             .interface = link.first.first,
             .ttl = 1,
             .tos = tos_internetwork_control},
            {udp_port, udp_port, packet.encode()}, now);
}

void Speaker::send_bundled(const NeighborKey& to, Packet::Type type,
                           std::span<const Lsa<RouterState>> lsas, TimePoint now) {
  constexpr std::size_t headers =
      Ipv4Header::min_size + UdpSegment::header_size + Packet::header_size;
  const std::size_t mtu = std::min(ip_.link().interface(to.interface).mtu, max_datagram_size);
  const bool bundles = neighbors_.at(to).takes_bundles;
  while (!lsas.empty()) {
    // An LSA that no packet has room for goes alone, in fragments.
    std::size_t count = 1;
    for (std::size_t size = headers + Packet::bundled_size(lsas.front());
         bundles && count < lsas.size(); ++count) {
      size += Packet::bundled_size(lsas[count]);
      if (size > mtu) break;
    }
    const auto part = lsas.first(count);
    send(to, {.type = type, .lsas = {part.begin(), part.end()}}, now);
    lsas = lsas.subspan(count);
  }
}

OrDrop<> Speaker::receive(const Datagram& datagram, const UdpSegment& segment, TimePoint now) {
  const auto packet = Packet::parse(segment.payload, config_.shared_bodies.get());
  if (!packet) return dropped(packet.error());
  if (!datagram.interface || segment.source_port != udp_port)
    return dropped(DropReason::linkstate_not_neighbor);
  const NeighborKey neighbor{*datagram.interface, datagram.header.source};
  auto* link = link_facing(neighbor);
  if (link == nullptr || !ip_.link().reaches(neighbor) || ip_.is_local(neighbor.address))
    return dropped(DropReason::linkstate_not_neighbor);
  if (packet->sender == flooding_->self()) return dropped(DropReason::linkstate_id_conflict);
  if (packet->type == Packet::Type::goodbye) {
    forget_neighbors([&](const NeighborKey& known, const Adjacency&) { return known == neighbor; });
    return {};
  }

  const bool is_alive =
      !liveness_ || liveness_(neighbor, packet->type == Packet::Type::answer, now);
  const bool is_greeting = packet->type == Packet::Type::greeting;
  if ((is_greeting || (!is_alive && packet->type == Packet::Type::hello)) &&
      link->second.greetings.allow(now))
    send(neighbor, {is_greeting ? Packet::Type::answer : Packet::Type::greeting}, now);
  if (!is_alive) return dropped(DropReason::linkstate_neighbor_dead);
  if (const OrDrop<> outcome = record_heard(neighbor, *packet, now); !outcome) return outcome;

  if (packet->type == Packet::Type::lsa) {
    handle_lsas(neighbor, *packet, now);
    return {};
  }
  for (const Lsa<RouterState>& ack : packet->lsas)
    flooding_->handle_ack(neighbor, ack.origin, ack.sequence);
  return {};
}

void Speaker::handle_lsas(const NeighborKey& from, const Packet& packet, TimePoint now) {
  journal_.drop(DropReason::linkstate_bad_entry, packet.bad_networks);
  std::vector<Lsa<RouterState>> acks;
  acks.reserve(packet.lsas.size());
  for (const Lsa<RouterState>& lsa : packet.lsas) {
    if (const auto outcome = flooding_->handle_lsa(from, lsa, lsa.origin == packet.sender, now)) {
      acks.push_back({lsa.origin, lsa.sequence});
    } else {
      journal_.drop(outcome.error());
    }
  }
  send_bundled(from, Packet::Type::ack, acks, now);
}

OrDrop<> Speaker::record_heard(const NeighborKey& neighbor, const Packet& packet, TimePoint now) {
  auto known = neighbors_.find(neighbor);
  const bool is_new = known == neighbors_.end();
  if (is_new) {
    // One link cannot take up all the room.
    const auto on_link =
        std::distance(neighbors_.lower_bound({neighbor.interface, {}}),
                      neighbors_.upper_bound({neighbor.interface, Ipv4Address::broadcast()}));
    if (neighbors_.size() == RouterState::max_links || on_link == RouterState::max_links / 2)
      return dropped(DropReason::linkstate_table_full);
    known = neighbors_.try_emplace(neighbor).first;
  }
  const Adjacency before =
      std::exchange(known->second, {packet.sender, packet.session, now, packet.takes_bundles});
  next_inactivity_ = std::min(next_inactivity_, now + config_.timeout);
  greeting_repeats_.cancel(neighbor.interface);
  if (!is_new && before.id == packet.sender && before.session == packet.session) return {};
  flooding_->synchronize(neighbor, packet.takes_bundles);
  handle_own_change();
  return {};
}

void Speaker::handle_neighbor_down(const NeighborKey& neighbor, TimePoint /*now*/) {
  dead_.insert(neighbor);
  forget_neighbors([&](const NeighborKey& known, const Adjacency&) { return known == neighbor; });
  handle_own_change();
}

void Speaker::handle_neighbor_up(const NeighborKey& neighbor, TimePoint now) {
  if (!dead_.contains(neighbor)) return;
  handle_neighbor_admin_down(neighbor, now);
  send(neighbor, {Packet::Type::greeting}, now);
  greeting_repeats_.start(neighbor.interface, now);
}

void Speaker::handle_neighbor_admin_down(const NeighborKey& neighbor, TimePoint /*now*/) {
  if (dead_.erase(neighbor) > 0) handle_own_change();
}

void Speaker::set_grace(Duration grace) {
  grace_ = grace;
  greeting_repeats_.set_grace(grace);
  if (flooding_) flooding_->set_grace(grace);
}

void Speaker::handle_timeout(TimePoint now) {
  if (!flooding_) return;
  if (now >= next_inactivity_) {
    const Duration timeout = config_.timeout + grace_;
    forget_neighbors(
        [&](const NeighborKey&, const Adjacency& known) { return known.heard + timeout <= now; });
    next_inactivity_ = never;
    for (const auto& [neighbor, known] : neighbors_)
      next_inactivity_ = std::min(next_inactivity_, known.heard + timeout);
  }
  if (now >= next_hello_) {
    for (const auto& link : links_) send_from(link, hello_group, {Packet::Type::hello}, now);
    // A neighbour that is halfway to its timeout has missed hellos, but may answer a greeting.
    for (const auto& [neighbor, known] : neighbors_) {
      if (now - known.heard > config_.timeout / 2) greeting_repeats_.start(neighbor.interface, now);
    }
    // Up to a tenth early, so that routers do not fall into step.
    next_hello_ = now + random_.between(config_.hello * 9 / 10, config_.hello);
  }
  repeat_greetings(now);
  if (now >= next_refresh_) {
    flooding_->schedule_origination();
    next_refresh_ = now + random_.between(refresh / 2, refresh);
  }
  flooding_->handle_timeout(now);
  for (const auto& [neighbor, lsas] : std::exchange(burst_, {}))
    send_bundled(neighbor, Packet::Type::lsa, lsas, now);
  if (spf_pending_ && now >= next_spf_) run_spf(now);
}

TimePoint Speaker::next_deadline() const {
  if (!flooding_) return never;
  return std::min({next_inactivity_, next_hello_, next_refresh_, greeting_repeats_.next_deadline(),
                   flooding_->next_deadline(), spf_pending_ ? next_spf_ : never});
}

void Speaker::shut_down(TimePoint now) {
  for (const auto& link : std::exchange(links_, {}))
    send_from(link, hello_group, {Packet::Type::goodbye}, now);
}

}  // namespace vnet::linkstate
