#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include "topology/topology.hpp"

namespace vnet {

/// The configuration that makes BIRD or FRR's ripd route as the lab file says. Whatever the file
/// does not set keeps the daemon's own default.
std::string bird_config(const Topology& topology, std::size_t node);
std::string frr_config(const Topology& topology, std::size_t node);

/// BIRD gives a place such as "bird.conf:12:10", in a file that the user has never seen.
std::optional<std::size_t> bird_rejected_line(std::string_view output);

/// For errors: where a line of such a configuration comes from, and its text. Lines count from 1.
std::string name_config_line(const Topology::Node& node, std::string_view config,
                             std::size_t number);

}  // namespace vnet
