#pragma once

#include <optional>

#include "base/arguments.hpp"
#include "mixnet/config.hpp"

namespace vnet {

/// From --mix-key and --mix-directory, if they are given. The packets that the node has seen are
/// kept beside its key, in KEY.seen. Throws `Error`.
std::optional<mixnet::Keys> load_mix_keys(const Arguments& options, mixnet::Address address);

}  // namespace vnet
