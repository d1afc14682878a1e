#include "pathvector/packet.hpp"

#include <algorithm>

namespace vnet::pathvector {
namespace {

constexpr std::uint8_t version = 1;
constexpr unsigned request_flag = 1;
constexpr unsigned reset_flag = 2;
constexpr unsigned answer_flag = 4;

}  // namespace

OrDrop<Packet> Packet::parse(ByteView bytes) {
  ByteReader in(bytes);
  if (in.u8() != version) return dropped(DropReason::pathvector_malformed);
  const std::uint8_t flags = in.u8();
  const std::size_t count = in.be16();
  Packet packet{in.be32(), (flags & request_flag) != 0, (flags & reset_flag) != 0,
                (flags & answer_flag) != 0};
  packet.entries.reserve(std::min(count, in.remaining() / entry_header_size));
  while (in.ok() && packet.entries.size() < count) {
    Entry& entry = packet.entries.emplace_back();
    entry.network = Ipv4Address{in.be32()};
    entry.length = in.u8();
    entry.offer.path.resize(in.u8());
    in.be16();  // reserved
    entry.offer.cost = in.be32();
    for (RouterId& router : entry.offer.path) router = in.be32();
  }
  if (!in.ok() || in.remaining() > 0) return dropped(DropReason::pathvector_malformed);
  return packet;
}

Bytes Packet::encode_with(std::span<const Entry> others) const {
  const unsigned flags =
      (is_request ? request_flag : 0) | (is_reset ? reset_flag : 0) | (is_answer ? answer_flag : 0);
  std::size_t size = header_size;
  for (const Entry& entry : others) size += entry.size();
  ByteWriter out(size);
  out.u8(version).u8(static_cast<std::uint8_t>(flags));
  out.be16(static_cast<std::uint16_t>(others.size())).be32(sender);
  for (const Entry& entry : others) {
    out.be32(entry.network.bits()).u8(entry.length);
    out.u8(static_cast<std::uint8_t>(entry.offer.path.size())).be16(0).be32(entry.offer.cost);
    for (const RouterId router : entry.offer.path) out.be32(router);
  }
  return out.finish();
}

}  // namespace vnet::pathvector
