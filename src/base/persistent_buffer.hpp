#pragma once

#include <algorithm>
#include <cstddef>

#include "base/bytes.hpp"

namespace vnet {

/// Memory that a node finds again when it restarts. It starts empty, and grows with zeros.
class PersistentBuffer {
 public:
  virtual ~PersistentBuffer() = default;

  /// All of it, which is less than asked for if it cannot grow. Earlier views are no longer valid.
  virtual MutableBytes at_least(std::size_t size) = 0;
};

/// For a node that restarts within one process, as in the simulator.
class HeapBuffer final : public PersistentBuffer {
 public:
  MutableBytes at_least(std::size_t size) override {
    bytes_.resize(std::max(bytes_.size(), size));
    return bytes_;
  }

 private:
  Bytes bytes_;
};

}  // namespace vnet
