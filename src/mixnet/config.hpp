#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "base/address.hpp"
#include "base/persistent_buffer.hpp"
#include "base/time.hpp"
#include "mixnet/packet.hpp"
#include "onion/key_files.hpp"

namespace vnet::mixnet {

inline constexpr std::size_t max_mixing_factor = 16;
inline constexpr std::size_t max_ports = 255;

/// Ports are numbered from 0 as they are added.
using PortId = std::size_t;

/// A mixnet neighbour that is reached through IP routers.
struct DistantNeighbor {
  Ipv4Address address;
  std::uint16_t cost = 1;
};

enum class Strategy : std::uint8_t { threshold, pool, poisson };
inline constexpr std::array<const char*, 3> strategy_names{"threshold", "pool", "poisson"};

/// What a node needs for onion packets. Whoever runs the node supplies it.
struct Keys {
  onion::Key secret{};
  std::shared_ptr<const onion::Directory> directory;
  std::shared_ptr<PersistentBuffer> seen_packets;
};

struct Config {
  Address address{};
  Duration hello = 100ms;
  /// How long a neighbour may be silent. At least three hellos.
  Duration reelection = 1s;
  Strategy strategy = Strategy::threshold;
  std::size_t mixing_factor = 1;
  /// Releases a batch this long after its first packet, full or not.
  std::optional<Duration> flush_after;
  /// Between a pool's rounds, or the mean of the Poisson delays.
  Duration delay = 50ms;
  /// How many packets a pool keeps back.
  std::size_t pool_size = 2;
  bool random_routing = false;

  std::optional<Keys> keys;
  /// The mean time between the onion packets that start here, if cover is to fill the gaps.
  std::optional<Duration> cover_interval;

  std::uint8_t ip_protocol = 253;
  /// Outgoing cost by interface name; 1 if not listed.
  std::map<std::string, std::uint16_t> costs;
  std::vector<DistantNeighbor> distant_neighbors;
};

}  // namespace vnet::mixnet
