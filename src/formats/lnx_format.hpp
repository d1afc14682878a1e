#pragma once

#include <cstdint>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "base/text_file.hpp"
#include "config/node_settings.hpp"

namespace vnet {

/// One node of the virtual-IP course, from either generation of the .lnx format.
struct LnxFile {
  /// The most that a UDP datagram holds. The course's programs do not reassemble.
  static constexpr std::size_t mtu = 65507;

  struct Place {
    std::string host;
    std::uint16_t port = 0;
    std::size_t line = 0;
  };

  struct Neighbor {
    Ipv4Address address;
    Place place;
  };

  struct Link {
    std::string name;
    InterfaceAddress address;
    Place place;  ///< Of its own socket, unless there is a shared one.
    std::vector<Neighbor> neighbors;

    InterfaceState state() const;
  };

  /// In the first generation, where the sender's port tells the links apart.
  std::optional<Place> shared_socket;
  std::vector<Link> links;
  struct RipTimers {
    Duration update = 5s;
    Duration timeout = 12s;
  };

  bool runs_rip = true;
  /// Only the second generation has them.
  std::optional<RipTimers> rip_timers;
  std::vector<StaticRoute> routes;
  std::optional<std::set<Ipv4Address>> rip_listeners;

  /// The `given` settings override the file's. Throws `Error`.
  NodeConfig node_config(NodeSettings given) const;
};

/// Throws an `Error` with file, line and cause.
LnxFile read_lnx_file(const TextFile& file);

}  // namespace vnet
