#include "mixnet/overlay.hpp"

#include <utility>

namespace vnet::mixnet {
namespace {

// The marks are two DSCP values from the pool for local use (RFC 2474 section 6).
constexpr int ecn_bits = 2;
constexpr std::uint8_t hello_dscp = 51;
constexpr std::uint8_t keepalive_dscp = 55;

std::uint8_t tos_for(StpMarking mark) {
  if (mark == StpMarking::none) return 0;
  return (mark == StpMarking::hello ? hello_dscp : keepalive_dscp) << ecn_bits;
}

StpMarking mark_in(std::uint8_t tos) {
  if (tos >> ecn_bits == hello_dscp) return StpMarking::hello;
  return tos >> ecn_bits == keepalive_dscp ? StpMarking::keepalive : StpMarking::none;
}

}  // namespace

Overlay::Overlay(const Config& config, IpLayer& ip, Router::User deliver, Journal& journal,
                 Random& random)
    : ip_(ip),
      journal_(journal),
      router_(config, std::bind_front(&Overlay::send, this), std::move(deliver), journal, random) {
  ip.set_handler(config.ip_protocol, std::bind_front(&Overlay::receive, this));
}

PortId Overlay::add_port(const Port& port, std::uint16_t cost) {
  ports_.push_back(port);
  return router_.add_port(cost);
}

void Overlay::handle_interfaces_changed(TimePoint now) {
  const Config& config = router_.config();
  for (const Interface& interface : ip_.link().interfaces()) {
    if (!link_ports_.contains(interface.id)) {
      if (link_ports_.size() + config.distant_neighbors.size() >= max_ports) {
        journal_.note(Severity::warning, "{} is left out of the mixnet: the limit is {} ports",
                      interface.name, max_ports);
        break;
      }
      const auto cost = config.costs.find(interface.name);
      link_ports_[interface.id] =
          add_port({.interface = interface.id}, cost == config.costs.end() ? 1 : cost->second);
    }
    router_.set_port_up(link_ports_[interface.id],
                        interface.up && !interface.addresses.empty() && silent_until_ == never,
                        now);
  }
  for (const DistantNeighbor& neighbor : config.distant_neighbors) {
    if (!distant_ports_.contains(neighbor.address))
      distant_ports_[neighbor.address] = add_port({.peer = neighbor.address}, neighbor.cost);
    router_.set_port_up(distant_ports_[neighbor.address], silent_until_ == never, now);
  }
}

void Overlay::hold_election(TimePoint start, TimePoint now) {
  election_.reset();
  silent_until_ = start;
  handle_interfaces_changed(now);
}

void Overlay::handle_timeout(TimePoint now) {
  if (now >= silent_until_) {
    election_.emplace(router_, std::exchange(silent_until_, never));
    handle_interfaces_changed(now);
  }
  router_.handle_timeout(now);
  if (election_) election_->observe(router_, now);
}

void Overlay::send(PortId id, ByteView packet, StpMarking mark, TimePoint now) {
  if (silent_until_ != never) return;
  if (election_ && is_stp(packet)) election_->count_hello(now);
  const Port& port = ports_[id];
  const bool heard = router_.tree().neighbor(id).has_value();
  SendParameters parameters{
      .destination = port.peer, .protocol = router_.config().ip_protocol, .tos = tos_for(mark)};
  if (port.interface) {
    if (!heard) parameters.destination = Ipv4Address::broadcast();
    parameters.interface = port.interface;
    parameters.ttl = 1;
    ip_.send(parameters, packet, now);
  } else if (heard) {
    parameters.source = port.local;
    ip_.send(parameters, packet, now);
  } else {
    // We cannot tell which of our addresses the neighbour was given until it writes to one.
    for (const Interface& interface : ip_.link().interfaces()) {
      for (const InterfaceAddress& own : interface.addresses) {
        parameters.source = own.address;
        ip_.send(parameters, packet, now);
      }
    }
  }
}

std::optional<PortId> Overlay::port_for(const Datagram& datagram) const {
  if (!datagram.interface) return std::nullopt;
  const Ipv4Address sender = datagram.header.source;
  const bool on_link = ip_.link().interface(*datagram.interface).is_neighbor(sender);
  // A node next door may also be a distant neighbour; the TTL tells its two ports apart.
  const auto distant = distant_ports_.find(sender);
  if (distant != distant_ports_.end() && !datagram.to_group &&
      !(on_link && datagram.header.ttl == 1)) {
    return distant->second;
  }
  const auto link = link_ports_.find(*datagram.interface);
  if (!on_link || link == link_ports_.end()) return std::nullopt;
  const auto& neighbor = router_.tree().neighbor(link->second);
  const bool taken = neighbor && neighbor->is_confirmed && ports_[link->second].peer != sender;
  return taken ? std::nullopt : std::optional(link->second);
}

OrDrop<> Overlay::receive(const Datagram& datagram, TimePoint now) {
  if (now >= silent_until_) handle_timeout(now);
  if (silent_until_ != never) return dropped(DropReason::link_down);
  const std::optional<PortId> id = port_for(datagram);
  if (id && router_.relay_at_once(*id, datagram.payload, now)) return {};
  auto packet = parse(datagram.payload);
  if (!packet) return dropped(packet.error());
  if (!id) return dropped(DropReason::mix_not_neighbor);
  ports_[*id].peer = datagram.header.source;
  ports_[*id].local = datagram.header.destination;
  // Back to broadcasts means that it has given us up, as an earlier vnet does with a quiet child.
  if (std::exchange(ports_[*id].is_addressed, !datagram.to_group) && datagram.to_group)
    router_.handle_forgotten(*id);
  auto outcome = router_.receive(*id, std::move(*packet), now, mark_in(datagram.header.tos));
  if (election_) election_->observe(router_, now);
  if (!outcome && outcome.error() == DropReason::mix_address_conflict &&
      conflict_warnings_.allow(now)) {
    journal_.note(Severity::warning, "{} also has the mixnet address {}", datagram.header.source,
                  number_of(router_.config().address));
  }
  return outcome;
}

}  // namespace vnet::mixnet
