#pragma once

#include <functional>
#include <string>
#include <vector>

#include "command/command.hpp"
#include "control/common_messages.hpp"

namespace vnet {

/// --count, --interval and --timeout.
std::vector<Parameter> with_series_options(std::vector<Parameter> parameters);

using ProbeHandler = std::function<void(const Probe&)>;

/// Prints each probe's outcome and a summary. `ask` has the node run the series.
ExitStatus run_ping_series(const Invocation& call,
                           const std::function<void(const ProbeHandler&)>& ask);

/// The longest time between sending two answered probes with only lost ones between them. They are
/// in order.
double longest_outage_ms(const std::vector<Probe>& probes);

/// One probe's outcome in words.
std::string describe_probe(const Probe& probe);
/// "directly", or "through 2,3".
std::string describe_mix_route(const MixRoute& route);

}  // namespace vnet
