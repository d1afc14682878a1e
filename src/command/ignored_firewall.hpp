#pragma once

#include <optional>
#include <string>

#include "control/node_access.hpp"

namespace vnet {

/// A sentence for the user if the node is a live vnet node with firewall rules, which its stack
/// does not obey. Empty for any other node, and for one that does not answer.
std::optional<std::string> ignored_firewall(NodeAccess& nodes, const std::string& name);

}  // namespace vnet
