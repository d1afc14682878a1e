#pragma once

#include <optional>

#include "config/values.hpp"

namespace vnet {

/// From the algorithm, the keys and the files of keys. Throws `SettingError`, which never repeats a
/// secret.
std::optional<rip::Authentication> rip_authentication_from(const IndirectSettings& given);

}  // namespace vnet
