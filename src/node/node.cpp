#include "node/node.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "base/text.hpp"
#include "node/protocols.hpp"

namespace vnet {
namespace {

void make_bfd_client(RoutingProtocol& protocol, bfd::Monitor& monitor) {
  monitor.add_client(
      [&protocol](const NeighborKey& neighbor, bfd::NeighborStatus status, TimePoint now) {
        switch (status) {
          case bfd::NeighborStatus::up:
            return protocol.handle_neighbor_up(neighbor, now);
          case bfd::NeighborStatus::down:
            return protocol.handle_neighbor_down(neighbor, now);
          case bfd::NeighborStatus::admin_down:
            return protocol.handle_neighbor_admin_down(neighbor, now);
        }
      });
  protocol.set_liveness(
      [&protocol, &monitor](const NeighborKey& neighbor, bool is_answer, TimePoint now) {
        return monitor.watch(neighbor, is_answer, now + protocol.hold_time(), now);
      });
}

}  // namespace

Node::Node(NodeConfig config, Journal journal, Random& random)
    : config_(std::move(config)),
      journal_(std::move(journal)),
      impaired_(journal_, random),
      link_(journal_),
      ip_(config_.ip, link_, journal_, random),
      icmp_(ip_, std::bind_front(&Probes::answer_echo, &echo_probes_), random),
      udp_(ip_, journal_),
      redistributor_(ip_.rib(), journal_) {
  update_static_routes(TimePoint{});
  for (const std::uint8_t protocol : std::array<std::uint8_t, 3>{0, 253, 254}) {
    ip_.set_handler(protocol, std::bind_front(&Node::handle_test_datagram, this));
  }
  start_routing(random);
  if (config_.mixnet) {
    mixnet_.emplace(*config_.mixnet, ip_, std::bind_front(&Node::handle_mix_delivery, this),
                    journal_, random);
  }
  if (mixnet_ && config_.mixnet && config_.mixnet->keys) {
    onion_ = std::make_unique<mixnet::OnionService>(
        mixnet_->router(), *config_.mixnet->keys, config_.ip.clock_offset.value_or(0s),
        std::bind_front(&Node::handle_onion_delivery, this), journal_, random);
  }
  if (config_.extension) extension_ = config_.extension(*this, random);
}

void Node::start_routing(Random& random) {
  for (const ProtocolType& type : protocol_types()) {
    if (auto protocol = type.start(config_, {ip_, udp_, journal_, random})) {
      redistributor_.add(*protocol);
      routing_.push_back(std::move(protocol));
    }
  }
  if (!config_.bfd || routing_.empty()) return;
  bfd::Monitor& monitor = bfd_.emplace(*config_.bfd, ip_, udp_, journal_, random);
  for (const auto& protocol : routing_) make_bfd_client(*protocol, monitor);
}

std::vector<std::uint16_t> Node::routing_ports() const {
  std::vector<std::uint16_t> ports;
  for (const auto& protocol : routing_) ports.push_back(protocol->port());
  return ports;
}

std::uint64_t Node::routing_messages_sent() const {
  std::uint64_t sum = 0;
  for (const auto& protocol : routing_) sum += protocol->messages_sent();
  return sum;
}

bool Node::is_converged() const {
  return std::ranges::all_of(routing_, &RoutingProtocol::is_converged);
}

std::vector<std::uint32_t> Node::path_of(const Route& route) const {
  for (const auto& protocol : routing_) {
    if (&protocol->source() == route.source && !route.is_aggregate)
      return protocol->path_to(route.prefix);
  }
  return {};
}

InterfaceId Node::stage_interface(const InterfaceState& state, TimePoint now) {
  const InterfaceId id = link_.set_interface(state);
  ip_.handle_interface_changed(id, now);
  return id;
}

InterfaceId Node::handle_interface(InterfaceState state, TimePoint now) {
  now_ = now;
  if (const auto given = config_.peers.find(state.name); given != config_.peers.end())
    state.peers = given->second;
  const InterfaceId id = stage_interface(state, now);
  if (!state.up) impaired_.discard(id, DropReason::link_down);
  if (const auto given = config_.impairments.find(state.name); given != config_.impairments.end()) {
    impair_port(id, given->second);
  }
  if (RouterDiscovery* discovery = icmp_.discovery()) discovery->handle_interfaces_changed(now);
  if (bfd_) bfd_->handle_interfaces_changed();
  for (const auto& protocol : routing_) protocol->handle_interfaces_changed(now);
  if (mixnet_) mixnet_->handle_interfaces_changed(now);
  if (onion_) onion_->start_cover(now);
  if (extension_) extension_->handle_interfaces_changed();
  return id;
}

void Node::set_routes(std::vector<StaticRoute> routes, TimePoint now) {
  config_.routes = std::move(routes);
  update_static_routes(now);
}

void Node::set_kernel_routes(std::vector<ConfiguredRoute> routes, TimePoint now) {
  if (routes == kernel_routes_) return;
  kernel_routes_ = std::move(routes);
  update_static_routes(now);
}

void Node::update_static_routes(TimePoint now) {
  now_ = now;
  std::vector<ConfiguredRoute> all;
  all.reserve(config_.routes.size() + kernel_routes_.size());
  for (const StaticRoute& route : config_.routes) all.push_back(ConfiguredRoute::of(route));
  all.insert(all.end(), kernel_routes_.begin(), kernel_routes_.end());
  ip_.set_static_routes(std::move(all), now);
  for (const auto& protocol : routing_) protocol->handle_static_routes_changed(now);
}

void Node::impair(const std::string& interface, const PortImpairment& impairment) {
  config_.impairments[interface] = impairment;
  for (const Interface& known : link_.interfaces()) {
    if (known.name == interface) impair_port(known.id, impairment);
  }
}

/// A router knows the speed of its interfaces. Loss and delay it must find out for itself.
void Node::impair_port(InterfaceId interface, const PortImpairment& impairment) {
  impaired_.set(interface, impairment);
  for (const auto& protocol : routing_) protocol->set_link_rate(interface, impairment.link.rate);
  if (bfd_) bfd_->set_link_rate(interface, impairment.link.rate, now_);
}

void Node::handle_frames(InterfaceId interface, std::span<const MutableBytes> frames,
                         TimePoint now) {
  now_ = now;
  if (!impaired_.impairs(interface)) return dispatch(interface, frames, now);
  for (const ByteView frame : frames) {
    impaired_.take(interface, ImpairedPorts::Direction::in, frame, now);
  }
}

void Node::dispatch(InterfaceId interface, std::span<const MutableBytes> frames, TimePoint now) {
  if (interface == host_port) {
    for (const MutableBytes frame : frames) ip_.handle_host_frame(frame, now);
    return;
  }
  while (!frames.empty()) {
    // No longer than a batch, so that the headers are still in the cache when they are handled.
    const std::size_t longest = std::min(frames.size(), Fib::max_batch);
    const EtherType type = ether_type_of(frames.front());
    std::size_t count = 1;
    while (count < longest && ether_type_of(frames[count]) == type) ++count;
    switch (type) {
      case EtherType::ipv4:
        ip_.handle_frames(interface, frames.first(count), now);
        break;
      case EtherType::arp:
        link_.handle_arp_frames(interface, frames.first(count), now);
        break;
      default:
        link_.handle_unknown_frames(interface, frames.first(count), now);
    }
    frames = frames.subspan(count);
  }
}

std::optional<InterfaceId> Node::handle_gso_frame(InterfaceId interface, MutableBytes frame,
                                                  std::size_t segment_size, TimePoint now) {
  now_ = now;
  const auto gso = GsoPacket::parse(ipv4_in(frame), segment_size);
  if (!gso) {
    handle_frames(interface, {&frame, 1}, now);
    return std::nullopt;
  }
  const auto is_unimpaired = [&](InterfaceId id) { return !impaired_.impairs(id); };
  if (gso->header.protocol == ip_protocol::tcp && is_unimpaired(interface)) {
    if (const auto egress = ip_.route_gso(interface, frame, *gso, is_unimpaired, now))
      return egress;
  }

  segments_.clear();
  gso->cut([&](std::size_t size) {
    const MutableBytes segment = segments_.emplace_back(link_.transmit_queues().new_frame(size));
    std::ranges::copy(frame.first(EthernetHeader::size), segment.begin());
    return payload_of(segment);
  });
  handle_frames(interface, segments_, now);
  return std::nullopt;
}

void Node::flush(const TransmitQueues::Sink& sink, TimePoint now) {
  now_ = now;
  const auto send_or_hold = [&](InterfaceId interface, std::span<const ByteView> frames) {
    if (!impaired_.impairs(interface)) return sink(interface, frames);
    for (const ByteView frame : frames) {
      impaired_.take(interface, ImpairedPorts::Direction::out, frame, now);
    }
  };
  link_.transmit_queues().flush(std::ref(send_or_hold));
  impaired_.release(ImpairedPorts::Direction::out, is_shutting_down_ ? never : now,
                    [&](InterfaceId interface, ByteView frame) { sink(interface, {&frame, 1}); });
  impaired_.forget_released();
}

void Node::set_overload(const Overload& overload, TimePoint now) {
  routing_gap_ = std::min<Duration>(overload.routing_gap, 1s);
  for (const auto& protocol : routing_) {
    protocol->set_grace(overload.grace);
    // A neighbour on an idle machine must still hear from us in time.
    routing_gap_ = std::min(routing_gap_, protocol->hold_time() / 16);
  }
  if (bfd_) bfd_->set_grace(overload.grace, now);
}

bool Node::minds_overload(TimePoint now) const {
  return routing_deadline() <= now || (bfd_ && bfd_->has_overdue(now));
}

TimePoint Node::routing_deadline() const {
  TimePoint earliest = never;
  for (const auto& protocol : routing_) earliest = std::min(earliest, protocol->next_deadline());
  return std::max(earliest, routing_resumes_);
}

void Node::run_routing_timers(TimePoint now) {
  if (now < routing_resumes_) return;
  if (routing_gap_ > 0s && routing_deadline() <= now) routing_resumes_ = now + routing_gap_;
  for (const auto& protocol : routing_) protocol->handle_timeout(now);
}

void Node::handle_timeout(TimePoint now) {
  now_ = now;
  impaired_.release(
      ImpairedPorts::Direction::in, now,
      [&](InterfaceId interface, MutableBytes frame) { dispatch(interface, {&frame, 1}, now); });
  if (bfd_) bfd_->handle_timeout(now);
  run_routing_timers(now);
  redistributor_.handle_timeout(now);
  if (mixnet_) mixnet_->handle_timeout(now);
  if (onion_) onion_->handle_timeout(now);
  if (RouterDiscovery* discovery = icmp_.discovery()) discovery->handle_timeout(now);
  if (extension_) extension_->handle_timeout(now);
  echo_probes_.handle_timeout(now);
  mix_probes_.handle_timeout(now);
  link_.handle_timeout(now);
  ip_.handle_timeout(now);
}

TimePoint Node::next_deadline() const {
  TimePoint earliest =
      std::min({impaired_.next_deadline(), link_.next_deadline(), ip_.next_deadline(),
                icmp_.next_deadline(), routing_deadline(), redistributor_.next_deadline(),
                echo_probes_.next_deadline(), mix_probes_.next_deadline()});
  const auto include = [&](const auto& part) {
    if (part) earliest = std::min(earliest, part->next_deadline());
  };
  include(bfd_);
  include(mixnet_);
  include(onion_);
  include(extension_);
  return earliest;
}

void Node::shut_down(TimePoint now) {
  is_shutting_down_ = true;
  for (const auto& protocol : routing_) protocol->shut_down(now);
  if (bfd_) bfd_->shut_down(now);
  if (RouterDiscovery* discovery = icmp_.discovery()) discovery->shut_down(now);
}

OrDrop<> Node::handle_test_datagram(const Datagram& datagram, TimePoint now) {
  // A broadcast here is a mixnet node looking for its own kind.
  if (datagram.to_group) return dropped(DropReason::unknown_protocol);
  const Ipv4Header& header = datagram.header;
  if (test_listener_) {
    test_listener_(datagram);
  } else {
    journal_.note(Severity::info, "received protocol {} from {}, TTL {}: {}", header.protocol,
                  header.source, header.ttl, quote(text_of(datagram.payload)));
  }
  test_inbox_.add(
      {header.source, header.destination, header.protocol, header.ttl, to_bytes(datagram.payload)},
      now);
  return {};
}

void Node::handle_mix_delivery(const mixnet::Packet& packet, TimePoint now) {
  mix_inbox_.add(packet, now);
  if (const auto* data = std::get_if<mixnet::Data>(&packet)) {
    journal_.note(Severity::info, "mixnet message from {}: {}", number_of(data->route.source),
                  quote(text_of(data->body)));
    if (extension_) extension_->handle_mix_message(data->route.source, data->body);
  }
  if (const auto* ping = std::get_if<mixnet::Ping>(&packet); ping != nullptr && !ping->is_request) {
    mix_probes_.answer(ping->sent_at, {.route = ping->route.hops}, now);
  }
}

void Node::handle_onion_delivery(mixnet::OnionService::Delivery delivery, TimePoint now) {
  journal_.note(Severity::info, "onion message {}, of {}", delivery.number,
                counted(delivery.message.text.size(), "byte"));
  if (extension_) extension_->handle_mix_message(std::nullopt, delivery.message.text);
  onion_inbox_.add(std::move(delivery), now);
}

}  // namespace vnet
