#pragma once

#include "command/command.hpp"

namespace vnet {

Command check_command();

}  // namespace vnet
