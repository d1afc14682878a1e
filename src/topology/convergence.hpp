#pragma once

#include <functional>
#include <optional>
#include <string>

#include "topology/lab.hpp"

namespace vnet {

/// Waits until each node has at least the routes that the topology promises it, and none has
/// changed between two polls. Returns what is still missing, if it gives up.
std::optional<std::string> wait_for_convergence(
    Lab& lab, const std::function<void(const std::string&)>& progress = {});

}  // namespace vnet
