#include "rip/authenticator.hpp"

#include <algorithm>

#include <openssl/crypto.h>
#include <openssl/evp.h>

#include "rip/v2_packet.hpp"

namespace vnet::rip {
namespace {

/// Offsets in a packet whose first entry is for authentication (RFC 2453 section 4.1; RFC 4822
/// section 2.1).
namespace auth_field {
constexpr std::size_t family = 4;
constexpr std::size_t type = 6;
constexpr std::size_t password = 8;
constexpr std::size_t packet_length = 8;
constexpr std::size_t key_id = 10;
constexpr std::size_t sequence = 12;
}  // namespace auth_field

constexpr std::size_t header_size = V2Packet::header_size;
constexpr std::size_t first_route_at = header_size + 20;
constexpr std::size_t password_size = 16;
constexpr std::uint32_t apad = 0x878fe1f3;
constexpr std::uint16_t type_trailer = 1;
constexpr std::uint16_t type_password = 2;
constexpr std::uint16_t type_digest = 3;
constexpr std::size_t trailer_header_size = 4;

Bytes padded_key(const Key& key) {
  Bytes padded = to_bytes(bytes_of(key.secret));
  padded.resize(password_size);
  return padded;
}

bool starts_with_trailer(ByteView bytes) {
  ByteReader in(bytes);
  return in.be16() == V2Entry::family_authentication && in.be16() == type_trailer;
}

bool equal_in_constant_time(ByteView a, ByteView b) {
  return a.size() == b.size() && CRYPTO_memcmp(a.data(), b.data(), a.size()) == 0;
}

}  // namespace

/// In the digest's place stands the key for MD5 (RFC 4822 section 2.4), or else Apad (section 2.5).
Bytes Authenticator::digest(ByteView covered, const Key& key) const {
  const AlgorithmInfo& info = info_of(config_.algorithm);
  const bool is_md5 = config_.algorithm == Algorithm::md5;
  ByteWriter out;
  out.append(covered);
  if (is_md5) out.append(padded_key(key));
  for (std::size_t at = 0; !is_md5 && at < info.size; at += 4) out.be32(apad);
  const Bytes text = out.finish();

  Bytes result(info.size);
  const bool ok = is_md5 ? EVP_Q_digest(nullptr, info.hash, nullptr, text.data(), text.size(),
                                        result.data(), nullptr) == 1
                         : EVP_Q_mac(nullptr, "HMAC", nullptr, info.hash, nullptr,
                                     key.secret.data(), key.secret.size(), text.data(), text.size(),
                                     result.data(), result.size(), nullptr) != nullptr;
  if (!ok) throw Error("OpenSSL cannot compute {} on this machine", info.name);
  return result;
}

Bytes Authenticator::seal(ByteView message, TimePoint now) const {
  const Key& key = config_.keys.front();
  const ByteView routes = message.subspan(header_size);
  ByteWriter out;
  out.append(message.first(header_size)).be16(V2Entry::family_authentication);
  if (config_.algorithm == Algorithm::password)
    return out.be16(type_password).append(padded_key(key)).append(routes).finish();

  // RFC 4822 section 2.1.
  const auto seconds =
      std::chrono::floor<std::chrono::seconds>(now.time_since_epoch() + clock_offset_);
  out.be16(type_digest).be16(static_cast<std::uint16_t>(first_route_at + routes.size()));
  out.u8(key.id).u8(static_cast<std::uint8_t>(info_of(config_.algorithm).size));
  out.be32(static_cast<std::uint32_t>(seconds.count())).be32(0).be32(0);
  const Bytes covered =
      out.append(routes).be16(V2Entry::family_authentication).be16(type_trailer).finish();
  return ByteWriter().append(covered).append(digest(covered, key)).finish();
}

OrDrop<Bytes> Authenticator::open(ByteView sealed, const Peer& sender, TimePoint now) {
  const auto refused = dropped(DropReason::rip_authentication);
  const bool is_password = config_.algorithm == Algorithm::password;
  if (sealed.size() < first_route_at) return refused;
  if (load_be16(sealed, auth_field::family) != V2Entry::family_authentication) return refused;
  if (load_be16(sealed, auth_field::type) != (is_password ? type_password : type_digest))
    return refused;

  std::size_t end = sealed.size();
  if (is_password) {
    const auto matches = [&](const Key& key) {
      return equal_in_constant_time(sealed.subspan(auth_field::password, password_size),
                                    padded_key(key));
    };
    if (std::ranges::none_of(config_.keys, matches)) return refused;
  } else {
    // The length field of the digest is not checked: for MD5, routers write 16 or 20.
    end = load_be16(sealed, auth_field::packet_length);
    const std::size_t covered = end + trailer_header_size;
    const auto key = std::ranges::find(config_.keys, sealed[auth_field::key_id], &Key::id);
    if (end < first_route_at || covered + info_of(config_.algorithm).size != sealed.size())
      return refused;
    if (key == config_.keys.end() || !starts_with_trailer(sealed.subspan(end))) return refused;
    if (!equal_in_constant_time(sealed.subspan(covered), digest(sealed.first(covered), *key)))
      return refused;
    const std::uint32_t sequence = load_be32(sealed, auth_field::sequence);
    if (const auto fresh = check_sequence(sequence, sender, key->id, now); !fresh)
      return dropped(fresh.error());
  }
  return ByteWriter()
      .append(sealed.first(header_size))
      .append(sealed.first(end).subspan(first_route_at))
      .finish();
}

/// RFC 4822 section 2.3.2.
OrDrop<> Authenticator::check_sequence(std::uint32_t sequence, const Peer& sender, std::uint8_t key,
                                       TimePoint now) {
  const auto is_forgotten = [&](const auto& entry) { return now - entry.second.heard >= memory_; };
  const auto latest = latest_.find({sender, key});
  if (latest == latest_.end()) {
    if (latest_.size() == Neighbors::max_count) std::erase_if(latest_, is_forgotten);
    if (latest_.size() == Neighbors::max_count) return dropped(DropReason::rip_table_full);
  } else if (sequence < latest->second.sequence && !is_forgotten(*latest)) {
    return dropped(DropReason::rip_replayed);
  }
  latest_[{sender, key}] = {sequence, now};
  return {};
}

}  // namespace vnet::rip
