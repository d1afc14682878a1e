#include "linkstate/packet.hpp"

namespace vnet::linkstate {
namespace {

constexpr std::uint8_t version = 1;
constexpr std::uint8_t takes_bundles_flag = 1;
constexpr std::uint8_t lsa_bundle_type = 6;
constexpr std::uint8_t ack_bundle_type = 7;

/// Counts the networks that it leaves out.
RouterState parse_entries(ByteView links, ByteView networks, std::size_t& bad_networks) {
  RouterState state;
  for (ByteReader in(links); in.remaining() > 0;) {
    const RouterId neighbor = in.be32();
    in.be16();  // reserved
    // A free link could close a loop.
    state.links[neighbor] = std::max<std::uint16_t>(in.be16(), 1);
  }
  for (ByteReader in(networks); in.remaining() > 0;) {
    const Ipv4Address network{in.be32()};
    const auto prefix = Prefix::routable(network, in.u8());
    in.u8();  // reserved
    const std::uint16_t cost = in.be16();
    if (prefix) state.networks[*prefix] = cost;
    if (!prefix) ++bad_networks;
  }
  return state;
}

/// Null if it is cut short.
BodyCache::Body parse_body(ByteReader& in, BodyCache* cache, std::size_t& bad_networks) {
  ByteReader from_start = in;
  const std::size_t link_count = in.be16();
  const std::size_t network_count = in.be16();
  const ByteView links = in.take(link_count * RouterState::entry_size);
  const ByteView networks = in.take(network_count * RouterState::entry_size);
  if (!in.ok()) return nullptr;

  const ByteView encoded = from_start.take(from_start.remaining() - in.remaining());
  if (auto known = cache == nullptr ? nullptr : cache->find(encoded)) return known;
  const std::size_t bad_before = bad_networks;
  auto body = std::make_shared<const RouterState>(parse_entries(links, networks, bad_networks));
  // Each router must count bad entries for itself.
  if (cache != nullptr && bad_networks == bad_before) cache->add(encoded, body);
  return body;
}

void encode_body(const RouterState& state, ByteWriter& out) {
  out.be16(static_cast<std::uint16_t>(state.links.size()));
  out.be16(static_cast<std::uint16_t>(state.networks.size()));
  for (const auto& [neighbor, cost] : state.links) out.be32(neighbor).be16(0).be16(cost);
  for (const auto& [prefix, cost] : state.networks) {
    out.be32(prefix.network().bits()).u8(static_cast<std::uint8_t>(prefix.length()));
    out.u8(0).be16(cost);
  }
}

}  // namespace

OrDrop<Packet> Packet::parse(ByteView bytes, BodyCache* cache) {
  ByteReader in(bytes);
  if (in.u8() != version) return dropped(DropReason::linkstate_malformed);
  const std::uint8_t type = in.u8();
  if (type > ack_bundle_type) return dropped(DropReason::linkstate_malformed);
  const bool is_bundle = type >= lsa_bundle_type;
  Packet packet{static_cast<Type>(is_bundle ? type - lsa_bundle_type : type)};
  const std::uint8_t ttl = in.u8();
  packet.takes_bundles = (in.u8() & takes_bundles_flag) != 0;
  packet.sender = in.be32();
  packet.session = in.be32();

  const bool has_bodies = packet.type == Type::lsa;
  for (bool has_more = packet.type <= Type::ack; has_more;
       has_more = is_bundle && in.remaining() > 0) {
    Lsa<RouterState>& lsa = packet.lsas.emplace_back();
    lsa.ttl = ttl;
    if (is_bundle && has_bodies) {
      lsa.ttl = in.u8();
      in.take(3);  // reserved
    }
    lsa.origin = in.be32();
    lsa.sequence = in.be32();
    if (has_bodies) lsa.body = parse_body(in, cache, packet.bad_networks);
  }
  if (!in.ok() || in.remaining() > 0) return dropped(DropReason::linkstate_malformed);
  return packet;
}

std::size_t Packet::bundled_size(const Lsa<RouterState>& lsa) {
  constexpr std::size_t ack_size = 8;
  constexpr std::size_t lsa_header_size = 16;
  return lsa.body ? lsa_header_size + lsa.body->size() : ack_size;
}

Bytes Packet::encode() const {
  const bool is_bundle = lsas.size() > 1;
  const bool has_bodies = type == Type::lsa;
  auto wire_type = static_cast<std::uint8_t>(type);
  if (is_bundle) wire_type = has_bodies ? lsa_bundle_type : ack_bundle_type;
  std::size_t size = header_size;
  for (const Lsa<RouterState>& lsa : lsas) size += bundled_size(lsa);

  ByteWriter out(size);
  out.u8(version).u8(wire_type).u8(lsas.size() == 1 ? lsas.front().ttl : 0);
  out.u8(takes_bundles ? takes_bundles_flag : 0).be32(sender).be32(session);
  for (const Lsa<RouterState>& lsa : lsas) {
    if (is_bundle && has_bodies) out.u8(lsa.ttl).u8(0).be16(0);
    out.be32(lsa.origin).be32(lsa.sequence);
    if (has_bodies) encode_body(*lsa.body, out);
  }
  return out.finish();
}

}  // namespace vnet::linkstate
