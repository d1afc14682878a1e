#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <variant>
#include <vector>

#include "base/bytes.hpp"
#include "base/drop_reason.hpp"

namespace vnet::mixnet {

enum class Address : std::uint16_t {};
constexpr std::uint16_t number_of(Address address) { return static_cast<std::uint16_t>(address); }

/// 65535 means "no address".
inline constexpr std::uint16_t max_address = 65534;
inline constexpr std::size_t max_packet_size = 4096;
/// Intermediate hops; the end points do not count.
inline constexpr std::size_t max_route_length = 256;
/// What still fits beside the longest route.
inline constexpr std::size_t max_body_size = 3564;

struct Stp {
  Address root{};
  std::uint16_t hops = 0;
  Address sender{};

  bool operator==(const Stp&) const = default;
};

struct Flood {
  bool operator==(const Flood&) const = default;
};

struct Link {
  Address neighbor{};
  std::uint16_t cost = 1;

  auto operator<=>(const Link&) const = default;
};

struct Lsa {
  Address origin{};
  std::vector<Link> links;

  bool operator==(const Lsa&) const = default;
};

struct SourceRoute {
  Address source{};
  Address destination{};
  std::vector<Address> hops;
  std::uint16_t hop_index = 0;

  /// The node that the packet is, or is about to be, sent to.
  Address addressee() const { return hop_index < hops.size() ? hops[hop_index] : destination; }
  bool operator==(const SourceRoute&) const = default;
};

struct Data {
  SourceRoute route;
  Bytes body;

  bool operator==(const Data&) const = default;
};

struct Ping {
  SourceRoute route;
  bool is_request = true;
  std::uint64_t sent_at = 0;  ///< Means something only to the node that asked.

  bool operator==(const Ping&) const = default;
};

/// Only the next hop can read it.
struct Onion {
  Bytes sphinx;

  bool operator==(const Onion&) const = default;
};

/// The index of each alternative is its type on the wire.
using Packet = std::variant<Stp, Flood, Lsa, Data, Ping, Onion>;

inline constexpr std::uint16_t stp_type = 0;
inline constexpr std::uint16_t flood_type = 1;
inline constexpr std::uint16_t lsa_type = 2;
inline constexpr std::uint16_t data_type = 3;
inline constexpr std::uint16_t ping_type = 4;
inline constexpr std::uint16_t onion_type = 5;

/// Null unless the packet is DATA or PING.
SourceRoute* route_of(Packet& packet);

/// `bytes` must be exactly one packet.
OrDrop<Packet> parse(ByteView bytes);
/// If `bytes` is a valid DATA packet that `relay` should pass on, its next hop. It allocates
/// nothing.
std::optional<Address> next_hop_of_data(ByteView bytes, Address relay);
/// Turns such a packet into the one that the relay sends.
void advance_data(MutableBytes bytes);
/// For a packet that `encode` made.
bool is_stp(ByteView encoded);
Bytes encode(const Packet& packet);

}  // namespace vnet::mixnet
