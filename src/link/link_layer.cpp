#include "link/link_layer.hpp"

#include <algorithm>

namespace vnet {

LinkLayer::LinkLayer(Journal& journal)
    : journal_(journal), arp_(interfaces_, transmit_queues_, journal) {}

InterfaceId LinkLayer::set_interface(const InterfaceState& state) {
  auto interface = std::ranges::find(interfaces_, state.name, &Interface::name);
  if (interface == interfaces_.end()) {
    interface = interfaces_.emplace(interfaces_.end());
    interface->id = static_cast<InterfaceId>(interfaces_.size() - 1);
  }
  InterfaceState& current = *interface;
  if (current == state) return interface->id;
  if (current.name.empty() || current.up != state.up) {
    journal_.note(Severity::info, "{} is {}", state.name, state.up ? "up" : "down");
  }
  current = state;
  arp_.forget(interface->id);
  if (state.up && !state.is_over_udp) arp_.announce(*interface);
  return interface->id;
}

std::optional<EthernetHeader> LinkLayer::receive(InterfaceId id, ByteView frame, TimePoint now) {
  Interface& interface = interfaces_[index_of(id)];
  interface.received.count(frame.size());
  const auto header = admit(interface, frame, now);
  if (header) return *header;
  journal_.drop(header.error());
  return std::nullopt;
}

void LinkLayer::handle_arp_frames(InterfaceId id, std::span<const MutableBytes> frames,
                                  TimePoint now) {
  Interface& arrival = interfaces_[index_of(id)];
  const Journal::Subject subject(journal_, {}, arrival.name);
  for (const ByteView frame : frames) {
    if (receive(id, frame, now)) arp_.receive(arrival, payload_of(frame), now);
  }
}

void LinkLayer::handle_unknown_frames(InterfaceId id, std::span<const MutableBytes> frames,
                                      TimePoint now) {
  const Journal::Subject subject(journal_, {}, interface(id).name);
  for (const ByteView frame : frames) {
    if (receive(id, frame, now)) journal_.drop(DropReason::unknown_ethertype);
  }
}

OrDrop<EthernetHeader> LinkLayer::admit(const Interface& interface, ByteView frame, TimePoint now) {
  if (!interface.up) return dropped(DropReason::link_down);
  auto header = EthernetHeader::parse(frame);
  if (!header) return header;
  // Filtered here, because a capture tool may put the device in promiscuous mode.
  if (header->destination != interface.mac && !header->destination.is_group()) {
    return dropped(DropReason::other_station);
  }
  if (header->source.is_group()) return dropped(DropReason::bad_source_mac);
  if (header->type == EtherType::ipv4 && payload_of(frame).size() > interface.mtu) {
    if (oversize_warnings_.allow(now)) {
      journal_.note(Severity::warning,
                    "{}: dropping frames above the MTU of {} from {}. Check that both ends have "
                    "one MTU",
                    interface.name, interface.mtu, header->source);
    }
    return dropped(DropReason::frame_too_long);
  }
  return header;
}

void LinkLayer::send(InterfaceId id, Ipv4Address next_hop, MutableBytes frame, TimePoint now) {
  Interface& interface = interfaces_[index_of(id)];
  if (next_hop.is_multicast()) {
    transmit_queues_.send(interface, multicast_mac(next_hop), EtherType::ipv4, frame);
  } else if (next_hop == Ipv4Address::broadcast() || interface.is_subnet_broadcast(next_hop)) {
    transmit_queues_.send(interface, MacAddress::broadcast(), EtherType::ipv4, frame);
  } else if (!interface.is_over_udp) {
    arp_.send(interface, next_hop, frame, now);
  } else if (std::ranges::find(interface.peers, next_hop) != interface.peers.end()) {
    transmit_queues_.send(interface, mac_made_from(next_hop), EtherType::ipv4, frame);
  } else {
    journal_.drop(DropReason::udp_link_no_neighbor);
  }
}

bool LinkLayer::write_header(const NeighborKey& next_hop, MutableBytes frame, TimePoint now) {
  const MacAddress* mac = arp_.use_if_reachable(next_hop, now);
  if (mac == nullptr) return false;
  Interface& interface = interfaces_[index_of(next_hop.interface)];
  EthernetHeader{*mac, interface.mac, EtherType::ipv4}.write(frame);
  interface.sent.count(frame.size());
  return true;
}

}  // namespace vnet
