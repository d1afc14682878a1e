#pragma once

#include <cstddef>
#include <string_view>

#include "base/persistent_buffer.hpp"
#include "onion/sphinx.hpp"

namespace vnet::onion {

/// Remembers the packets of the three current epochs. When it has no room it refuses, and never
/// forgets early.
///
/// Each epoch has a series of hash tables, each four times the last. A fingerprint goes in the
/// first table whose bucket has room, so the memory grows with the traffic and nothing is ever
/// moved.
class ReplayFilter {
 public:
  /// Room for more than three million packets in each epoch.
  static constexpr std::size_t default_levels = 7;
  static std::size_t size_with(std::size_t levels);
  /// False if the memory holds something else, or a later version.
  static bool can_use(PersistentBuffer& memory);

  explicit ReplayFilter(PersistentBuffer& memory, std::size_t levels = default_levels)
      : memory_(memory), levels_(levels) {}

  /// Succeeds once for each tag.
  OrDrop<> admit(const Tag& tag, Epoch made, Epoch now);

 private:
  OrDrop<> make_current(Epoch epoch);

  PersistentBuffer& memory_;
  std::size_t levels_;
};

}  // namespace vnet::onion
