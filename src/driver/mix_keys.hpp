#pragma once

#include <optional>

#include "config/node_settings.hpp"
#include "mixnet/config.hpp"

namespace vnet {

/// From --mix-key and --mix-directory, if they are given. The packets that the node has seen are
/// kept beside its key, in KEY.seen. Throws `Error`.
std::optional<mixnet::Keys> load_mix_keys(const ProcessConfig& process,
                                          const mixnet::Config& mixnet);

}  // namespace vnet
