#pragma once

#include <cstdint>

namespace vnet {

enum class ExitStatus : std::uint8_t { success = 0, network_said_no = 1, bad_usage = 2 };

inline ExitStatus success_if(bool ok) {
  return ok ? ExitStatus::success : ExitStatus::network_said_no;
}

}  // namespace vnet
