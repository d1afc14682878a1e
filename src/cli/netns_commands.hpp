#pragma once

#include "command/command.hpp"

namespace vnet {

/// `vnet netns make|remove`, the work behind makeVNet and removeVNet.
void add_netns_commands(CommandTable& table);

}  // namespace vnet
