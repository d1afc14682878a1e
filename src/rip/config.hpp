#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "base/address.hpp"
#include "base/time.hpp"
#include "ip/route.hpp"

namespace vnet::rip {

inline constexpr RouteSource route_source{120, "rip"};

enum class Dialect : std::uint8_t { v2, pku, brown };

/// What a router tells a link about the routes that it learned there (RFC 2453 section 3.4.3).
enum class SplitHorizon : std::uint8_t {
  poisoned_reverse,  ///< That they are unreachable.
  plain,             ///< Nothing.
  off,               ///< Their real metric, which invites counting to infinity.
};

/// The pause between triggered updates.
enum class Pacing : std::uint8_t {
  fast,  ///< From a millisecond, and longer under churn.
  rfc,   ///< 1 to 5 s (RFC 2453 section 3.10.1).
  off,   ///< There are none; a change waits for the periodic update.
};

enum class Algorithm : std::uint8_t {
  password,
  md5,
  hmac_sha1,
  hmac_sha256,
  hmac_sha384,
  hmac_sha512
};

struct Key {
  std::uint8_t id = 1;
  std::string secret;
};

struct Authentication {
  Algorithm algorithm{};
  /// The first is used for sending. Any is accepted, so keys can be changed a router at a time.
  std::vector<Key> keys;
};

/// The timers default to those of RFC 2453 section 3.8.
struct Config {
  Dialect dialect = Dialect::v2;
  Duration update = 30s;
  Duration timeout = 180s;
  Duration garbage = 120s;
  Pacing pacing = Pacing::fast;
  SplitHorizon split_horizon = SplitHorizon::poisoned_reverse;
  /// Off, the route choice is exactly that of RFC 2453 section 3.9.2.
  bool fast_repair = true;
  /// How often fast repair says things again, as a lost message would cost a whole update period.
  std::uint8_t repeats = 2;
  /// In the dialect brown, the only peers that get updates unasked.
  std::optional<std::set<Ipv4Address>> listeners;

  /// By interface name; 1 if not listed.
  std::map<std::string, std::uint32_t> costs;
  /// Interfaces on which RIP only listens.
  std::set<std::string> passive;
  /// Unlike "static" in `redistribute`, it follows the configured routes and not the RIB: it keeps
  /// to a prefix's first gateway even after that has stopped answering ARP.
  bool redistributes_static = false;
  std::uint16_t static_tag = 0;
  /// See `own_networks`.
  std::optional<Ipv4Address> kept_address;
  std::optional<Authentication> authentication;
  /// The names of the route sources whose routes it advertises as its own.
  std::set<std::string> redistribute;
};

}  // namespace vnet::rip
