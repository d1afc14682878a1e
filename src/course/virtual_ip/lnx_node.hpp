#pragma once

#include "command/command.hpp"
#include "config/node_settings.hpp"
#include "io/event_loop.hpp"
#include "node/extension.hpp"

namespace vnet {

/// `vnet node FILE.lnx`: runs one node on links over UDP until it is told to stop.
ExitStatus run_lnx_node(EventLoop& loop, const std::string& path, const NodeSettings& settings,
                        const Extension::Factory& extension);

}  // namespace vnet
