#include "rip/v2_packet.hpp"

#include <algorithm>

#include "base/text.hpp"

namespace vnet::rip {
namespace {

constexpr std::uint8_t version = 2;
constexpr std::size_t entry_size = 20;

}  // namespace

V2Entry V2Entry::from(const Advertisement& route) {
  return {.tag = route.tag,
          .address = route.prefix.network(),
          .mask = route.prefix.mask(),
          .next_hop = route.next_hop,
          .metric = route.metric.hops()};
}

std::optional<Prefix> V2Entry::prefix() const {
  const auto network = Prefix::from_mask(address, mask);
  if (family != family_ipv4 || !network) return std::nullopt;
  // The default route, and others such as 0.0.0.0/1, begin at 0 but reach beyond network 0.
  if (!address.is_unicast() && !(address.is_unspecified() && network->length() < 8)) {
    return std::nullopt;
  }
  return network;
}

std::optional<Advertisement> V2Entry::advertisement() const {
  const auto network = prefix();
  if (!network || metric < 1 || metric > Metric::infinity().hops()) return std::nullopt;
  return Advertisement{*network, Metric{metric}, next_hop, tag};
}

// RFC 2453 section 3.9.1.
V2Packet V2Packet::whole_table_request() {
  return {Command::request, {V2Entry{.family = 0, .metric = Metric::infinity().hops()}}};
}

bool V2Packet::is_whole_table_request() const {
  return command == Command::request && entries.size() == 1 && entries[0].family == 0 &&
         entries[0].metric == Metric::infinity().hops();
}

OrDrop<V2Packet> V2Packet::parse(ByteView bytes) {
  ByteReader in(bytes);
  V2Packet packet{Command{in.u8()}, {}};
  const std::uint8_t packet_version = in.u8();
  in.be16();
  if (!in.ok() || in.remaining() % entry_size != 0 ||
      (packet.command != Command::request && packet.command != Command::response)) {
    return dropped(DropReason::rip_malformed);
  }
  if (packet_version < version) return dropped(DropReason::rip_wrong_version);
  packet.entries.reserve(in.remaining() / entry_size);
  while (in.remaining() > 0) {
    packet.entries.push_back({in.be16(), in.be16(), Ipv4Address{in.be32()}, Ipv4Address{in.be32()},
                              Ipv4Address{in.be32()}, in.be32()});
    // A router without authentication discards packets that have it (RFC 2453 section 5.2).
    if (packet.entries.back().family == V2Entry::family_authentication) {
      return dropped(DropReason::rip_authentication);
    }
  }
  return packet;
}

Bytes V2Packet::encode() const {
  ByteWriter out(header_size + entry_size * entries.size());
  out.u8(static_cast<std::uint8_t>(command)).u8(version).be16(0);
  for (const V2Entry& entry : entries) {
    out.be16(entry.family).be16(entry.tag).be32(entry.address.bits()).be32(entry.mask.bits());
    out.be32(entry.next_hop.bits()).be32(entry.metric);
  }
  return out.finish();
}

std::string V2Packet::summary() const {
  constexpr std::size_t max_shown = 4;
  if (is_whole_table_request()) return "RIP request for the whole table";
  const bool asks = command == Command::request;
  std::vector<std::string> routes;
  for (const V2Entry& entry : entries) {
    if (const auto prefix = entry.prefix())
      routes.push_back(asks ? prefix->to_string() : fmt::format("{} at {}", *prefix, entry.metric));
  }
  const std::string more =
      routes.size() > max_shown ? fmt::format(" and {} more", routes.size() - max_shown) : "";
  routes.resize(std::min(routes.size(), max_shown));
  return fmt::format("RIP {} {}{}", asks ? "request for" : "response:", join(routes, ", "), more);
}

}  // namespace vnet::rip
