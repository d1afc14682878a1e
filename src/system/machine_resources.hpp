#pragma once

#include <cstddef>
#include <cstdint>

namespace vnet {

/// The cores that this process may run on.
std::size_t usable_cores();

/// The bytes that this process and its children could still take, within the machine's memory and
/// the limits of its control groups. Cached files count as free.
std::uint64_t available_memory();

}  // namespace vnet
