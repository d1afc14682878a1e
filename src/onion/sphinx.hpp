#pragma once

// Onion packets in the Sphinx format (Danezis and Goldberg, 2009). docs/onion-format.md gives every
// byte. The primitives are X25519 (RFC 7748), ChaCha20 (RFC 8439) and BLAKE2b (RFC 7693).
//
// The sender derives a secret with each hop from one elliptic-curve point, and wraps the packet in
// a layer for each. A hop removes its layer and finds one of three commands: relay, deliver, or
// take a reply. The packet keeps its size and changes all its bytes, so a hop learns only its two
// neighbours on the route. A reply block is a ready-made header that leads back to the sender.
//
// There are no circuits. A relay's only state is the tags of the packets that it has seen.
//
//   sphinx         wrapping and unwrapping, and reply blocks
//   message        messages that take several packets
//   replay_filter  the tags seen, in memory that outlasts a restart
//   key_files      the text of secret keys, and of the directory of public ones
//   crypto         the primitives, from libsodium

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "base/drop_reason.hpp"
#include "base/time.hpp"
#include "onion/crypto.hpp"

namespace vnet::onion {

/// A route's nodes after the sender, with the recipient.
inline constexpr std::size_t max_hops = 16;
inline constexpr std::size_t mac_size = 16;
/// What the header tells one hop: its command, the next address, the epoch, and the next MAC.
inline constexpr std::size_t slot_size = 8 + mac_size;
inline constexpr std::size_t header_size = sizeof(Key) + max_hops * slot_size + mac_size;
/// With the mixnet's and IP's headers, 1,500 bytes.
inline constexpr std::size_t packet_size = 1468;
/// The payload starts with zeros, which show that nobody has changed it.
inline constexpr std::size_t zeros_size = 16;
inline constexpr std::size_t content_size = packet_size - header_size - zeros_size;

/// A packet is taken in the epoch that it was made in and in the two beside it, so its replays need
/// not be remembered for longer.
using Epoch = std::uint32_t;
inline constexpr Duration epoch_length = 10min;
inline Epoch epoch_at(Duration since_1970) { return static_cast<Epoch>(since_1970 / epoch_length); }
inline bool is_current(Epoch made, Epoch now) {
  return std::max(made, now) - std::min(made, now) <= 1;
}

using Tag = std::array<std::uint8_t, mac_size>;

struct Hop {
  std::uint16_t address = 0;
  Key public_key{};
};

/// Lets its holder send one packet to whoever made it, and says nothing of who that is.
struct ReplyBlock {
  static constexpr std::size_t size = 2 + sizeof(Epoch) + header_size + sizeof(Key);

  std::uint16_t first_hop = 0;
  Epoch epoch = 0;
  Bytes header;
  Key key{};
};

/// What the maker of a reply block keeps, to read the reply.
struct ReplySecret {
  Tag id{};
  Key key{};
  std::vector<Key> layers;
};

/// What a node learns by taking its layer off.
struct Unwrapped {
  enum class Command : std::uint8_t { relay = 1, deliver = 2, take_reply = 3 };

  Command command{};
  std::uint16_t next_hop = 0;
  Epoch epoch = 0;
  Tag replay_tag{};
  Tag reply_id{};
};

// A route has 1 to `max_hops` hops with usable keys, and content has up to `content_size` bytes.
Bytes wrap(std::span<const Hop> route, Epoch epoch, ByteView content, Random& random);
std::pair<ReplyBlock, ReplySecret> make_reply_block(std::span<const Hop> route, Epoch epoch,
                                                    Random& random);
Bytes wrap_reply(const ReplyBlock& block, ByteView content);

/// Turns the packet into the one to relay, or into one for the two functions below.
OrDrop<Unwrapped> unwrap(MutableBytes packet, const Key& secret);
OrDrop<ByteView> content_of(ByteView packet);
OrDrop<ByteView> content_of_reply(MutableBytes packet, const ReplySecret& secret);

}  // namespace vnet::onion
