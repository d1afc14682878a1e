#pragma once

#include "base/time.hpp"

namespace vnet {

/// How long a process may now have to wait for a core, if all that are runnable take their turn.
/// Zero unless the machine is overloaded, or if Linux does not tell.
Duration run_queue_delay();

}  // namespace vnet
