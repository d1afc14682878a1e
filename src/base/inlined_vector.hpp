#pragma once

// Moving an empty one copies its unused room, which GCC takes for a read of uninitialised memory.
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#include <absl/container/inlined_vector.h>
#pragma GCC diagnostic pop
#else
#include <absl/container/inlined_vector.h>
#endif

namespace vnet {

/// A vector that holds its first few elements in itself, and so mostly allocates nothing.
using absl::InlinedVector;

}  // namespace vnet
