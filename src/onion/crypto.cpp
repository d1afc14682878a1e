#include "onion/crypto.hpp"

#include <algorithm>
#include <functional>

#include <sodium.h>

#include "base/result.hpp"

namespace vnet::onion {
namespace {

/// Until then, libsodium has not picked its fastest code.
void start_sodium() {
  static const int status = sodium_init();
  if (status < 0) throw Error("libsodium cannot start");
}

}  // namespace

Key random_key(Random& random) {
  Key key{};
  random.fill(key);
  return key;
}

Key public_key_of(const Key& secret) {
  start_sodium();
  Key point{};
  crypto_scalarmult_base(point.data(), secret.data());
  return point;
}

std::optional<Key> multiply(const Key& scalar, const Key& point) {
  start_sodium();
  Key product{};
  if (crypto_scalarmult(product.data(), scalar.data(), point.data()) != 0) return std::nullopt;
  return product;
}

void keyed_hash(MutableBytes out, ByteView key, std::initializer_list<ByteView> parts) {
  crypto_generichash_state state;
  crypto_generichash_init(&state, key.data(), key.size(), out.size());
  for (const ByteView part : parts) crypto_generichash_update(&state, part.data(), part.size());
  crypto_generichash_final(&state, out.data(), out.size());
}

void xor_with_stream(MutableBytes data, const Key& key) {
  constexpr std::array<std::uint8_t, crypto_stream_chacha20_ietf_NONCEBYTES> nonce{};
  crypto_stream_chacha20_ietf_xor_ic(data.data(), data.data(), data.size(), nonce.data(), 1,
                                     key.data());
}

bool are_equal(ByteView a, ByteView b) {
  return a.size() == b.size() && sodium_memcmp(a.data(), b.data(), a.size()) == 0;
}

bool is_all_zeros(ByteView bytes) { return sodium_is_zero(bytes.data(), bytes.size()) == 1; }

Lioness::Lioness(const Key& seed) { xor_with_stream(round_keys_, seed); }

/// Each round is its own inverse.
void Lioness::run_round(std::size_t round, MutableBytes block) const {
  const ByteView round_key = ByteView(round_keys_).subspan(round * sizeof(Key), sizeof(Key));
  const MutableBytes left = block.first(sizeof(Key));
  const MutableBytes right = block.subspan(sizeof(Key));
  Key mixed{};
  if (round % 2 == 0) {
    std::ranges::transform(left, round_key, mixed.begin(), std::bit_xor<std::uint8_t>());
    xor_with_stream(right, mixed);
  } else {
    keyed_hash(mixed, round_key, {right});
    std::ranges::transform(left, mixed, left.begin(), std::bit_xor<std::uint8_t>());
  }
}

void Lioness::encrypt(MutableBytes block) const {
  for (const std::size_t round : {0U, 1U, 2U, 3U}) run_round(round, block);
}

void Lioness::decrypt(MutableBytes block) const {
  for (const std::size_t round : {3U, 2U, 1U, 0U}) run_round(round, block);
}

}  // namespace vnet::onion
