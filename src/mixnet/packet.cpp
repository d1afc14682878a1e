#include "mixnet/packet.hpp"

#include <algorithm>

#include "onion/sphinx.hpp"

namespace vnet::mixnet {
namespace {

/// Offsets in a packet. From `source` on they hold for DATA and PING.
namespace field {
constexpr std::size_t total_size = 0;
constexpr std::size_t type = 2;
constexpr std::size_t reserved = 4;
constexpr std::size_t source = 12;
constexpr std::size_t destination = 14;
constexpr std::size_t route_length = 16;
constexpr std::size_t hop_index = 18;
constexpr std::size_t hops = 20;
}  // namespace field

constexpr std::size_t header_size = 12;

std::uint16_t load_le16(ByteView bytes, std::size_t at) {
  return static_cast<std::uint16_t>(bytes[at] | bytes[at + 1] << 8);
}

/// Reads little-endian fields, and remembers whether any was impossible.
class Decoder {
 public:
  explicit Decoder(ByteView bytes) : in_(bytes), size_(bytes.size()) {}

  OrDrop<Packet> packet() {
    valid_ = in_.le16() == size_ && size_ <= max_packet_size;
    const std::uint16_t type = in_.le16();
    const std::uint64_t reserved = in_.le64();
    Packet decoded = payload(type);
    // No bit of an onion packet is free for a mark.
    valid_ &= reserved == 0 || !std::holds_alternative<Onion>(decoded);
    if (!valid_ || !in_.ok() || in_.remaining() != 0) return dropped(DropReason::mix_malformed);
    return decoded;
  }

 private:
  Packet payload(std::uint16_t type) {
    switch (type) {
      case stp_type:
        return Stp{address(), in_.le16(), address()};
      case flood_type:
        return Flood{};
      case lsa_type:
        return lsa();
      case data_type:
        return Data{route(), to_bytes(in_.take_rest())};
      case ping_type:
        return ping();
      case onion_type:
        return Onion{to_bytes(in_.take(onion::packet_size))};
      default:
        valid_ = false;
        return {};
    }
  }

  Address address() {
    const std::uint16_t number = in_.le16();
    valid_ &= number <= max_address;
    return Address{number};
  }

  Lsa lsa() {
    Lsa lsa{address(), {}};
    for (int left = in_.le16(); left > 0 && in_.ok(); --left) {
      lsa.links.push_back({address(), in_.le16()});
    }
    return lsa;
  }

  SourceRoute route() {
    SourceRoute route{address(), address()};
    const std::size_t length = in_.le16();
    route.hop_index = in_.le16();
    valid_ &= length <= max_route_length && route.hop_index <= length;
    while (valid_ && route.hops.size() < length) route.hops.push_back(address());
    return route;
  }

  Ping ping() {
    Ping ping{route(), in_.u8() != 0};
    in_.u8();  // padding
    ping.sent_at = in_.le64();
    return ping;
  }

  ByteReader in_;
  std::size_t size_;
  bool valid_ = true;
};

struct Encoder {
  ByteWriter out;

  void operator()(const Stp& stp) {
    out.le16(number_of(stp.root)).le16(stp.hops).le16(number_of(stp.sender));
  }
  void operator()(const Flood& /*flood*/) {}
  void operator()(const Lsa& lsa) {
    out.le16(number_of(lsa.origin)).le16(static_cast<std::uint16_t>(lsa.links.size()));
    for (const Link& link : lsa.links) out.le16(number_of(link.neighbor)).le16(link.cost);
  }
  void operator()(const Data& data) {
    write(data.route);
    out.append(data.body);
  }
  void operator()(const Ping& ping) {
    write(ping.route);
    out.u8(ping.is_request ? 1 : 0).u8(0).le64(ping.sent_at);
  }

  void operator()(const Onion& packet) { out.append(packet.sphinx); }

  void write(const SourceRoute& route) {
    out.le16(number_of(route.source)).le16(number_of(route.destination));
    out.le16(static_cast<std::uint16_t>(route.hops.size())).le16(route.hop_index);
    for (const Address hop : route.hops) out.le16(number_of(hop));
  }
};

}  // namespace

SourceRoute* route_of(Packet& packet) {
  if (auto* data = std::get_if<Data>(&packet)) return &data->route;
  if (auto* ping = std::get_if<Ping>(&packet)) return &ping->route;
  return nullptr;
}

OrDrop<Packet> parse(ByteView bytes) { return Decoder(bytes).packet(); }

std::optional<Address> next_hop_of_data(ByteView bytes, Address relay) {
  if (bytes.size() < field::hops || bytes.size() > max_packet_size) return std::nullopt;
  if (load_le16(bytes, field::total_size) != bytes.size()) return std::nullopt;
  if (load_le16(bytes, field::type) != data_type) return std::nullopt;

  const std::size_t length = load_le16(bytes, field::route_length);
  const std::size_t index = load_le16(bytes, field::hop_index);
  if (length > max_route_length || index >= length) return std::nullopt;
  if (field::hops + sizeof(Address) * length > bytes.size()) return std::nullopt;

  const auto hop = [&](std::size_t at) {
    return load_le16(bytes, field::hops + sizeof(Address) * at);
  };
  const std::uint16_t destination = load_le16(bytes, field::destination);
  if (Address{hop(index)} != relay) return std::nullopt;
  if (load_le16(bytes, field::source) > max_address || destination > max_address)
    return std::nullopt;
  for (std::size_t at = 0; at < length; ++at) {
    if (hop(at) > max_address) return std::nullopt;
  }
  return Address{index + 1 < length ? hop(index + 1) : destination};
}

void advance_data(MutableBytes bytes) {
  std::ranges::fill(bytes.subspan(field::reserved, header_size - field::reserved), 0);
  const unsigned next = load_le16(bytes, field::hop_index) + 1U;
  bytes[field::hop_index] = static_cast<std::uint8_t>(next);
  bytes[field::hop_index + 1] = static_cast<std::uint8_t>(next >> 8);
}

bool is_stp(ByteView encoded) { return load_le16(encoded, field::type) == stp_type; }

Bytes encode(const Packet& packet) {
  Encoder encoder;
  std::visit(encoder, packet);
  const Bytes payload = encoder.out.finish();
  ByteWriter out;
  out.le16(static_cast<std::uint16_t>(header_size + payload.size()));
  out.le16(static_cast<std::uint16_t>(packet.index())).le64(0).append(payload);
  return out.finish();
}

}  // namespace vnet::mixnet
