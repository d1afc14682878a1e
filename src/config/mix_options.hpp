#pragma once

#include "base/arguments.hpp"
#include "mixnet/config.hpp"

namespace vnet {

/// Reads the mixnet's options, but for those that name files. Throws `Error`.
mixnet::Config mixnet_config_from(const Arguments& options);

}  // namespace vnet
