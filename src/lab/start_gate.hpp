#pragma once

#include <cstddef>

#include "system/posix.hpp"

namespace vnet {

/// Keeps a lab's nodes silent until all of them listen.
///
/// Otherwise the routes would converge again for each node that joins, and that work would hold up
/// the start of the rest. The supervisor makes the gate, and the nodes inherit it.
class StartGate {
 public:
  StartGate();

  // For the supervisor.
  /// Readable when more nodes have arrived.
  int arrivals() const { return arrivals_.get(); }
  /// How many nodes are waiting.
  std::size_t count_arrivals();
  void open() const;

  // For a node.
  /// Closes all of the supervisor's other descriptors, but for the standard three.
  void close_other_descriptors() const;
  /// Returns once the gate is open.
  void wait();

 private:
  Descriptor arrivals_;
  Descriptor opening_;
  std::size_t arrived_ = 0;
};

}  // namespace vnet
