#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <string_view>
#include <unordered_map>

#include "base/bytes.hpp"
#include "linkstate/router_state.hpp"

namespace vnet::linkstate {

/// Lets the routers of a simulation hold one copy of each LSA's body, and not one each. No router
/// can tell, since a body is found by its bytes and never changes.
class BodyCache {
 public:
  using Body = std::shared_ptr<const RouterState>;

  /// Null if it has none for these bytes.
  Body find(ByteView encoded) const {
    const auto entry = bodies_.find(text_of(encoded));
    return entry == bodies_.end() ? nullptr : entry->second;
  }
  void add(ByteView encoded, Body body) {
    constexpr std::size_t max_bytes = std::size_t{4} << 20;
    if (bytes_ > max_bytes) *this = {};
    bodies_.emplace(text_of(encoded), std::move(body));
    bytes_ += encoded.size();
  }

 private:
  struct Hash : std::hash<std::string_view> {
    using is_transparent = void;
  };

  std::unordered_map<std::string, Body, Hash, std::equal_to<>> bodies_;
  std::size_t bytes_ = 0;
};

}  // namespace vnet::linkstate
