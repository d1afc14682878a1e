#pragma once

#include <filesystem>
#include <span>

#include "control/table_messages.hpp"

namespace vnet {

/// BIRD marks all its routes alike in the kernel, so this asks it which protocol gave each. If it
/// does not answer at once, the rows stay as they are.
void name_bird_protocols(const std::filesystem::path& control_socket, std::span<RouteRow> routes);

}  // namespace vnet
