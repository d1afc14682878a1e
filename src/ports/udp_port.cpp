#include "ports/udp_port.hpp"

#include <algorithm>
#include <utility>

#include "ip/ipv4_header.hpp"
#include "link/ethernet.hpp"

namespace vnet {

UdpPort::UdpPort(const Endpoint& local, std::vector<Peer> peers, std::optional<Peer> only_link)
    : socket_(local), peers_(std::move(peers)), only_link_(only_link) {}

void UdpPort::set_up(InterfaceId interface, bool up) {
  std::erase(down_, interface);
  if (!up) down_.push_back(interface);
}

/// The port number tells, since a host may send from any of its addresses. Where that leaves
/// several links, the sender's address, then the packet's source, then being up decide.
const UdpPort::Peer* UdpPort::sender_of(const UdpSocket::Arrival& arrival) const {
  Ipv4Address source;
  if (arrival.datagram.size() >= ipv4_field::source + sizeof(std::uint32_t))
    source = Ipv4Address{load_be32(arrival.datagram, ipv4_field::source)};
  const auto fit = [&](const Peer& peer) {
    return std::tuple(peer.place.port == arrival.from.port,
                      peer.place.address == arrival.from.address, peer.address == source,
                      std::ranges::count(down_, peer.interface) == 0);
  };
  const auto best = std::ranges::max_element(peers_, {}, fit);
  return best != peers_.end() && best->place.port == arrival.from.port ? &*best : nullptr;
}

void UdpPort::receive(FrameBatch& batch, std::vector<std::optional<InterfaceId>>& arrivals) {
  constexpr std::size_t longest = EthernetHeader::size + max_udp_payload;
  while (batch.room_for(longest) > 0) {
    const MutableBytes space = batch.free_space().first(longest);
    const auto arrival = socket_.receive(payload_of(space));
    if (!arrival) return;
    const Peer* sender = only_link_ ? &*only_link_ : sender_of(*arrival);
    if (sender != nullptr)
      EthernetHeader{mac_made_from(sender->own), mac_made_from(sender->address), EtherType::ipv4}
          .write(space);
    arrivals.push_back(sender == nullptr ? std::nullopt : std::optional(sender->interface));
    batch.add_in_place(EthernetHeader::size + arrival->datagram.size());
  }
}

std::size_t UdpPort::send(InterfaceId interface, std::span<const ByteView> frames) {
  std::size_t refused = 0;
  for (const ByteView frame : frames) {
    const MacAddress destination = load_mac(frame, ethernet_field::destination);
    for (const Peer& peer : peers_) {
      const bool is_meant = destination.is_group() || destination == mac_made_from(peer.address);
      if (peer.interface == interface && is_meant && !socket_.send(peer.place, payload_of(frame)))
        ++refused;
    }
  }
  return refused;
}

}  // namespace vnet
