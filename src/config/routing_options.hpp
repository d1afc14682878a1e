#pragma once

#include "base/arguments.hpp"
#include "bfd/config.hpp"
#include "ip/routing_protocol.hpp"
#include "linkstate/config.hpp"
#include "pathvector/config.hpp"
#include "rip/config.hpp"

namespace vnet {

/// Each reads its options of `vnet node`. Throws `Error`.
rip::Config rip_config_from(const Arguments& options);
pathvector::Config pathvector_config_from(const Arguments& options);
linkstate::Config linkstate_config_from(const Arguments& options);
RouterConfig router_config_from(const Arguments& options);
bfd::Config bfd_config_from(const Arguments& options);

}  // namespace vnet
