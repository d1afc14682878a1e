#include "rip/pku_speaker.hpp"

#include <algorithm>

#include "rip/v2_packet.hpp"

namespace vnet::rip {
namespace {

constexpr std::size_t record_size = 12;

/// .1 and .2 face each other. Anywhere else the records are broadcast.
Ipv4Address other_end_of(const InterfaceAddress& own) {
  const std::uint32_t host = own.address.bits() & ~own.subnet().mask().bits();
  if (own.length == 31) return Ipv4Address{own.address.bits() ^ 1};
  return host == 1 || host == 2 ? Ipv4Address{own.address.bits() ^ 3} : Ipv4Address::broadcast();
}

}  // namespace

PkuSpeaker::PkuSpeaker(const Config& config, IpLayer& ip, Journal& journal, Random& random)
    : Speaker(config, Policy{.has_route_tags = false}, ip, journal, random) {
  ip.accept_zero_checksums();
  ip.set_handler(pku_protocol, std::bind_front(&PkuSpeaker::receive, this));
}

void PkuSpeaker::request_table(const RipInterface& from, std::optional<Ipv4Address> /*router*/,
                               TimePoint /*now*/) {
  unheard_.insert(from.interface);
}

/// A record has an interface's address with its host bits. For a learned route those travel in the
/// tag.
void PkuSpeaker::advertise(const RipInterface& from, std::span<const Advertisement> routes,
                           TimePoint now) {
  const SendParameters parameters{.destination = other_end_of(from.address),
                                  .protocol = pku_protocol,
                                  .source = from.address.address,
                                  .interface = from.interface};
  // The course's stack does not reassemble.
  const std::size_t room = ip_.largest_payload_for(parameters).value_or(record_size) / record_size;
  for (; !routes.empty(); routes = routes.subspan(std::min(room, routes.size()))) {
    ByteWriter out;
    for (const Advertisement& route : routes.first(std::min(room, routes.size()))) {
      std::uint32_t address =
          route.prefix.network().bits() | (route.tag & ~route.prefix.mask().bits());
      for (const Interface& interface : ip_.link().interfaces()) {
        const auto own =
            std::ranges::find(interface.addresses, route.prefix, &InterfaceAddress::subnet);
        if (own != interface.addresses.end()) address = own->address.bits();
      }
      out.be32(address)
          .be32(route.prefix.mask().bits())
          .le16(static_cast<std::uint16_t>(route.metric.hops()))
          .le16(0);
    }
    send(from.interface, parameters, out.finish(), now);
  }
}

OrDrop<> PkuSpeaker::receive(const Datagram& datagram, TimePoint now) {
  if (datagram.payload.size() % record_size != 0) return dropped(DropReason::rip_malformed);
  const Ipv4Address sender = datagram.header.source;
  if (!datagram.interface || !ip_.link().interface(*datagram.interface).is_neighbor(sender)) {
    return dropped(DropReason::rip_not_neighbor);
  }
  const Peer peer{*datagram.interface, sender};
  const bool is_new = unheard_.erase(peer.interface) > 0 || !engine_.knows(peer);
  const auto neighbor = engine_.record_heard(peer, false, now);
  if (!neighbor) return dropped(neighbor.error());

  for (ByteReader in(datagram.payload); in.remaining() > 0;) {
    const std::uint32_t address = in.be32();
    const std::uint32_t mask = in.be32();
    const std::uint32_t low_hops = in.le16();
    const std::uint32_t hops = low_hops | std::uint32_t{in.le16()} << 16;
    const auto prefix =
        V2Entry{.address = Ipv4Address{address & mask}, .mask = Ipv4Address{mask}}.prefix();
    if (!prefix) {
      journal_.drop(DropReason::rip_bad_entry);
      continue;
    }
    // That stack gives 0 hops to a route that was added by hand.
    engine_.learn({.prefix = *prefix,
                   .metric = Metric{std::max(hops, 1U)},
                   .tag = static_cast<std::uint16_t>(address & ~mask)},
                  *neighbor, now);
  }
  // It cannot ask, so a newcomer is told at once.
  if (is_new) engine_.send_table(peer, now);
  return {};
}

}  // namespace vnet::rip
