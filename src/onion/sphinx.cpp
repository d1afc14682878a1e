#include "onion/sphinx.hpp"

#include <algorithm>
#include <ranges>

#include "base/result.hpp"

namespace vnet::onion {
namespace {

constexpr std::size_t routing_size = max_hops * slot_size;
// Offsets in the header, which starts with the point.
constexpr std::size_t routing_at = sizeof(Key);
constexpr std::size_t mac_at = routing_at + routing_size;

/// For a point that is known not to be of small order.
Key product_of(const Key& scalar, const Key& point) {
  const std::optional<Key> product = multiply(scalar, point);
  if (!product) throw Error("an onion route has a key that cannot be used");
  return *product;
}

/// All that one hop and the sender derive from the secret that they share.
struct HopKeys {
  /// The point is hashed too, because X25519 gives one product for several encodings of it.
  HopKeys(const Key& shared, const Key& point) {
    Key seed{};
    keyed_hash(seed, shared, {bytes_of("vnet sphinx 1"), point});
    std::array<std::uint8_t, 4 * sizeof(Key) + sizeof(Tag)> material{};
    xor_with_stream(material, seed);
    ByteReader in(material);
    for (Key* key : {&mac, &stream, &blinding, &payload}) in.copy_to(*key);
    in.copy_to(replay_tag);
  }

  Tag mac_of(ByteView routing) const {
    Tag result{};
    keyed_hash(result, mac, {routing});
    return result;
  }

  Key mac{};
  Key stream{};
  Key blinding{};
  Key payload{};
  Tag replay_tag{};
};

/// Each hop's point is the last one times that hop's blinding factor, so the sender multiplies each
/// public key by all the factors before it.
std::vector<HopKeys> keys_along(std::span<const Hop> route, const Key& secret, Key point) {
  std::vector<HopKeys> keys;
  for (const Hop& hop : route) {
    Key shared = product_of(secret, hop.public_key);
    for (const HopKeys& earlier : keys) shared = product_of(earlier.blinding, shared);
    if (!keys.empty()) point = product_of(keys.back().blinding, point);
    keys.emplace_back(shared, point);
  }
  return keys;
}

/// What the hops before the last will have appended to the routing field, which its MAC must
/// foresee.
Bytes filler_after(std::span<const HopKeys> relays) {
  Bytes filler;
  for (const HopKeys& keys : relays) {
    Bytes extended(routing_size + slot_size);
    std::ranges::copy(filler, MutableBytes(extended).last(filler.size() + slot_size).begin());
    xor_with_stream(extended, keys.stream);
    filler = to_bytes(ByteView(extended).last(filler.size() + slot_size));
  }
  return filler;
}

struct BuiltHeader {
  Bytes bytes;
  std::vector<Key> layers;
};

BuiltHeader build_header(std::span<const Hop> route, Epoch epoch, Unwrapped::Command last_command,
                         Tag mac, Random& random) {
  const Key secret = random_key(random);
  const Key point = public_key_of(secret);
  const std::vector<HopKeys> keys = keys_along(route, secret, point);
  const Bytes filler = filler_after(std::span(keys).first(keys.size() - 1));

  // Zeros here would tell the recipient how long the route was.
  Bytes routing(routing_size);
  random.fill(routing);
  for (std::size_t hop = route.size(); hop-- > 0;) {
    const bool is_last = hop + 1 == route.size();
    ByteWriter out;
    out.be16(static_cast<std::uint16_t>(is_last ? last_command : Unwrapped::Command::relay));
    out.be16(is_last ? 0 : route[hop + 1].address).be32(epoch).append(mac);
    routing = out.append(ByteView(routing).first(routing_size - slot_size)).finish();
    xor_with_stream(routing, keys[hop].stream);
    if (is_last) std::ranges::copy(filler, MutableBytes(routing).last(filler.size()).begin());
    mac = keys[hop].mac_of(routing);
  }
  BuiltHeader header{ByteWriter().append(point).append(routing).append(mac).finish()};
  for (const HopKeys& hop : keys) header.layers.push_back(hop.payload);
  return header;
}

Bytes packet_from(Bytes header, ByteView content) {
  header.resize(packet_size);
  std::ranges::copy(content, MutableBytes(header).last(content_size).begin());
  return header;
}

void add_layers(MutableBytes packet, std::span<const Key> layers) {
  for (const Key& layer : std::views::reverse(layers))
    Lioness(layer).encrypt(packet.subspan(header_size));
}

}  // namespace

Bytes wrap(std::span<const Hop> route, Epoch epoch, ByteView content, Random& random) {
  BuiltHeader header = build_header(route, epoch, Unwrapped::Command::deliver, {}, random);
  Bytes packet = packet_from(std::move(header.bytes), content);
  add_layers(packet, header.layers);
  return packet;
}

std::pair<ReplyBlock, ReplySecret> make_reply_block(std::span<const Hop> route, Epoch epoch,
                                                    Random& random) {
  Tag id{};
  random.fill(id);
  const Key key = random_key(random);
  BuiltHeader header = build_header(route, epoch, Unwrapped::Command::take_reply, id, random);
  return {{route.front().address, epoch, std::move(header.bytes), key},
          {id, key, std::move(header.layers)}};
}

Bytes wrap_reply(const ReplyBlock& block, ByteView content) {
  Bytes packet = packet_from(block.header, content);
  add_layers(packet, {&block.key, 1});
  return packet;
}

OrDrop<Unwrapped> unwrap(MutableBytes packet, const Key& secret) {
  if (packet.size() != packet_size) return dropped(DropReason::mix_malformed);
  const MutableBytes routing = packet.subspan(routing_at, routing_size);
  const MutableBytes mac = packet.subspan(mac_at, mac_size);
  Key point{};
  ByteReader(packet).copy_to(point);
  const std::optional<Key> shared = multiply(secret, point);
  if (!shared) return dropped(DropReason::onion_bad_header);
  const HopKeys keys(*shared, point);
  if (!are_equal(keys.mac_of(routing), mac)) return dropped(DropReason::onion_bad_header);

  std::array<std::uint8_t, routing_size + slot_size> extended{};
  std::ranges::copy(routing, extended.begin());
  xor_with_stream(extended, keys.stream);
  ByteReader in(extended);
  const std::uint16_t command = in.be16();
  if (command < static_cast<std::uint16_t>(Unwrapped::Command::relay) ||
      command > static_cast<std::uint16_t>(Unwrapped::Command::take_reply))
    return dropped(DropReason::onion_malformed);
  Unwrapped found{static_cast<Unwrapped::Command>(command), in.be16(), in.be32(), keys.replay_tag};
  if (found.command == Unwrapped::Command::relay) {
    std::ranges::copy(product_of(keys.blinding, point), packet.begin());
    in.copy_to(mac);
    in.copy_to(routing);
  } else {
    in.copy_to(found.reply_id);
  }
  Lioness(keys.payload).decrypt(packet.subspan(header_size));
  return found;
}

OrDrop<ByteView> content_of(ByteView packet) {
  if (!is_all_zeros(packet.subspan(header_size, zeros_size)))
    return dropped(DropReason::onion_bad_payload);
  return packet.last(content_size);
}

/// Each hop has taken off a layer that was never put on.
OrDrop<ByteView> content_of_reply(MutableBytes packet, const ReplySecret& secret) {
  add_layers(packet, secret.layers);
  Lioness(secret.key).decrypt(packet.subspan(header_size));
  return content_of(packet);
}

}  // namespace vnet::onion
