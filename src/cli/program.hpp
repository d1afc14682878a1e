#pragma once

#include <string>
#include <vector>

#include "node/extension.hpp"

namespace vnet {

/// All of `vnet`. A user's own program is the same with an extension for its nodes.
int run_vnet(std::vector<std::string> words, const Extension::Factory& extension);

}  // namespace vnet
