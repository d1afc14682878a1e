#pragma once

#include <array>

#include "base/arguments.hpp"
#include "node/config.hpp"

namespace vnet {

enum class Routing : std::uint8_t { rip, pathvector, linkstate, fixed };
inline constexpr std::array<const char*, 4> routing_names{"rip", "pathvector", "linkstate",
                                                          "static"};

Routing routing_of(const Arguments& options);
/// The value of an option. Throws `Error`.
Ipv4Address unicast_address(std::string_view option, std::string_view text);
bool uses_xdp(const Arguments& options);

/// Reads the routing and mixnet options of `vnet node`. Throws `Error`.
NodeConfig node_config_from(const Arguments& options);

}  // namespace vnet
