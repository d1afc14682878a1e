#pragma once

#include <array>
#include <cstdint>
#include <initializer_list>
#include <optional>

#include "base/bytes.hpp"
#include "base/random.hpp"

/// The few primitives that onion packets use, all of them libsodium's.
namespace vnet::onion {

using Key = std::array<std::uint8_t, 32>;

Key random_key(Random& random);
/// X25519 of the base point.
Key public_key_of(const Key& secret);
/// X25519. Empty for a point of small order, whose product anybody knows.
std::optional<Key> multiply(const Key& scalar, const Key& point);

/// Keyed BLAKE2b of the parts in a row, as long as `out`.
void keyed_hash(MutableBytes out, ByteView key, std::initializer_list<ByteView> parts);
/// ChaCha20 from block 1, as in RFC 8439 section 2.8. The nonce is zeros, so each key serves one
/// message.
void xor_with_stream(MutableBytes data, const Key& key);
/// In constant time.
bool are_equal(ByteView a, ByteView b);
bool is_all_zeros(ByteView bytes);

/// LIONESS (Anderson and Biham, 1996): one cipher block of any length above 32 bytes. Any change to
/// it garbles all of it.
class Lioness {
 public:
  explicit Lioness(const Key& seed);

  void encrypt(MutableBytes block) const;
  void decrypt(MutableBytes block) const;

 private:
  void run_round(std::size_t round, MutableBytes block) const;

  std::array<std::uint8_t, 4 * sizeof(Key)> round_keys_{};
};

}  // namespace vnet::onion
