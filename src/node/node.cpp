#include "node/node.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "base/text.hpp"
#include "linkstate/speaker.hpp"
#include "pathvector/speaker.hpp"
#include "rip/speaker.hpp"

namespace vnet {

Node::Node(NodeConfig config, Journal journal, Random& random)
    : config_(std::move(config)),
      journal_(std::move(journal)),
      impaired_(journal_, random),
      ip_(config_.ip, journal_, random),
      icmp_(ip_, std::bind_front(&Probes::answer_echo, &echo_probes_), random),
      udp_(ip_, journal_) {
  ip_.set_static_routes(config_.routes, TimePoint{});
  for (const std::uint8_t protocol : std::array<std::uint8_t, 3>{0, 253, 254}) {
    ip_.set_handler(protocol, std::bind_front(&Node::handle_test_datagram, this));
  }
  start_routing(random);
  if (config_.mixnet) {
    mixnet_.emplace(*config_.mixnet, ip_, std::bind_front(&Node::handle_mix_delivery, this),
                    journal_, random);
  }
  if (config_.mixnet && config_.mixnet->keys) {
    onion_ = std::make_unique<mixnet::OnionService>(
        mixnet_->router(), config_.ip.clock_offset.value_or(0s),
        std::bind_front(&Node::handle_onion_delivery, this), journal_, random);
  }
  if (config_.extension) extension_ = config_.extension(*this, random);
}

void Node::start_routing(Random& random) {
  if (config_.pathvector) {
    routing_ = std::make_unique<pathvector::Speaker>(*config_.pathvector, config_.router, ip_, udp_,
                                                     journal_, random);
  } else if (config_.linkstate) {
    routing_ = std::make_unique<linkstate::Speaker>(*config_.linkstate, config_.router, ip_, udp_,
                                                    journal_, random);
  } else if (config_.rip) {
    auto rip = rip::Speaker::create(*config_.rip, ip_, udp_, journal_, random);
    rip->engine().set_static_routes(config_.routes);
    routing_ = std::move(rip);
  }
  if (!config_.bfd || !routing_) return;
  bfd_.emplace(*config_.bfd, ip_, udp_, std::bind_front(&Node::handle_verdict, this), journal_,
               random);
  routing_->set_liveness([this](const NeighborKey& neighbor, bool is_answer, TimePoint now) {
    return bfd_->watch(neighbor, is_answer, now + routing_->hold_time(), now);
  });
}

void Node::handle_verdict(const NeighborKey& neighbor, bfd::Verdict verdict, TimePoint now) {
  if (verdict == bfd::Verdict::alive) routing_->handle_neighbor_alive(neighbor, now);
  if (verdict == bfd::Verdict::dead) routing_->handle_neighbor_dead(neighbor, now);
  if (verdict == bfd::Verdict::unknown) routing_->handle_neighbor_leaving(neighbor, now);
}

InterfaceId Node::handle_interface(InterfaceState state, TimePoint now) {
  now_ = now;
  if (const auto given = config_.peers.find(state.name); given != config_.peers.end())
    state.peers = given->second;
  const InterfaceId id = ip_.set_interface(state, now);
  if (!state.up) impaired_.discard(id, DropReason::link_down);
  if (const auto given = config_.impairments.find(state.name); given != config_.impairments.end()) {
    impair_port(id, given->second);
  }
  if (RouterDiscovery* discovery = icmp_.discovery()) discovery->handle_interfaces_changed(now);
  if (bfd_) bfd_->handle_interfaces_changed();
  if (routing_) routing_->handle_interfaces_changed(now);
  if (mixnet_) mixnet_->handle_interfaces_changed(now);
  if (onion_) onion_->start_cover(now);
  if (extension_) extension_->handle_interfaces_changed();
  return id;
}

void Node::impair(const std::string& interface, const PortImpairment& impairment) {
  config_.impairments[interface] = impairment;
  for (const Interface& known : ip_.link().interfaces()) {
    if (known.name == interface) impair_port(known.id, impairment);
  }
}

/// A router knows the speed of its interfaces. Loss and delay it must find out for itself.
void Node::impair_port(InterfaceId interface, const PortImpairment& impairment) {
  impaired_.set(interface, impairment);
  if (routing_) routing_->set_link_rate(interface, impairment.link.rate);
  if (bfd_) bfd_->set_link_rate(interface, impairment.link.rate, now_);
}

void Node::handle_frames(InterfaceId interface, std::span<const MutableBytes> frames,
                         TimePoint now) {
  now_ = now;
  if (!impaired_.impairs(interface)) return ip_.handle_frames(interface, frames, now);
  for (const ByteView frame : frames) {
    impaired_.take(interface, ImpairedPorts::Direction::in, frame, now);
  }
}

std::optional<InterfaceId> Node::handle_gso_frame(InterfaceId interface, MutableBytes frame,
                                                  std::size_t segment_size, TimePoint now) {
  now_ = now;
  const auto large = GsoPacket::parse(ipv4_in(frame), segment_size);
  if (!large) {
    handle_frames(interface, {&frame, 1}, now);
    return std::nullopt;
  }
  const auto is_unimpaired = [&](InterfaceId id) { return !impaired_.impairs(id); };
  if (const auto exit = large->header.protocol == ip_protocol::tcp && is_unimpaired(interface)
                            ? ip_.forward_whole(interface, frame, *large, is_unimpaired, now)
                            : std::nullopt)
    return exit;

  std::vector<MutableBytes> pieces;
  large->cut([&](std::size_t size) {
    const MutableBytes piece = pieces.emplace_back(ip_.link().outbox().new_frame(size));
    std::ranges::copy(frame.first(EthernetHeader::size), piece.begin());
    return payload_of(piece);
  });
  handle_frames(interface, pieces, now);
  return std::nullopt;
}

void Node::flush(const Outbox::Sink& sink, TimePoint now) {
  now_ = now;
  const auto send_or_hold = [&](InterfaceId interface, std::span<const ByteView> frames) {
    if (!impaired_.impairs(interface)) return sink(interface, frames);
    for (const ByteView frame : frames) {
      impaired_.take(interface, ImpairedPorts::Direction::out, frame, now);
    }
  };
  ip_.link().outbox().flush(std::ref(send_or_hold));
  impaired_.release(ImpairedPorts::Direction::out, is_ending_ ? never : now,
                    [&](InterfaceId interface, ByteView frame) { sink(interface, {&frame, 1}); });
  impaired_.forget_released();
}

void Node::handle_timeout(TimePoint now) {
  now_ = now;
  impaired_.release(ImpairedPorts::Direction::in, now,
                    [&](InterfaceId interface, MutableBytes frame) {
                      ip_.handle_frames(interface, {&frame, 1}, now);
                    });
  if (bfd_) bfd_->handle_timeout(now);
  if (routing_) routing_->handle_timeout(now);
  if (mixnet_) mixnet_->handle_timeout(now);
  if (onion_) onion_->handle_timeout(now);
  if (RouterDiscovery* discovery = icmp_.discovery()) discovery->handle_timeout(now);
  if (extension_) extension_->handle_timeout(now);
  echo_probes_.handle_timeout(now);
  mix_probes_.handle_timeout(now);
  ip_.handle_timeout(now);
}

TimePoint Node::next_deadline() const {
  return std::min({impaired_.next_deadline(), ip_.next_deadline(), icmp_.next_deadline(),
                   routing_ ? routing_->next_deadline() : never,
                   onion_ ? onion_->next_deadline() : never, bfd_ ? bfd_->next_deadline() : never,
                   mixnet_ ? mixnet_->next_deadline() : never,
                   extension_ ? extension_->next_deadline() : never, echo_probes_.next_deadline(),
                   mix_probes_.next_deadline()});
}

void Node::shut_down(TimePoint now) {
  is_ending_ = true;
  if (routing_) routing_->shut_down(now);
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
