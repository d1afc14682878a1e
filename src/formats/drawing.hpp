#pragma once

#include <string>

#include "topology/topology.hpp"

namespace vnet {

/// For Graphviz. Names are plain, so nothing in them needs escaping.
std::string draw_dot(const Topology& topology);
std::string draw_mermaid(const Topology& topology);

}  // namespace vnet
