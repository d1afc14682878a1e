#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <string>

#include "topology/lab.hpp"

/// One failure under each routing protocol.
namespace vnet::experiment {

inline constexpr std::array<const char*, 3> protocols{"rip", "pathvector", "linkstate"};

/// Two rows of routers. Periodic messages are an hour apart, so that only the failure's are
/// counted.
Topology ladder_for(const std::string& protocol, std::size_t nodes, Duration delay);

struct Repair {
  double outage_ms = 0;  ///< The longest gap between answered pings, which go every millisecond.
  std::uint64_t messages = 0;  ///< Of all routers, in the three seconds after the failure.

  void fields(auto& field) {
    field("outage_ms", outage_ms);
    field("messages", messages);
  }
};
/// Pings along the first row while its middle link loses its carrier or is cut, and then mends the
/// link.
Repair measure_repair(Lab& lab, bool is_silent_cut);

}  // namespace vnet::experiment
