#pragma once

#include <memory>
#include <utility>

namespace vnet {

/// Asio may run a handler that was already queued when its object was cancelled or destroyed.
/// An object that has a `Lifetime` as a member can have such handlers do nothing.
class Lifetime {
 public:
  template <typename Handler>
  auto guard(Handler handler) const {
    return [alive = std::weak_ptr(token_), run = std::move(handler)](auto&&... results) -> void {
      if (!alive.expired()) run(std::forward<decltype(results)>(results)...);
    };
  }

 private:
  std::shared_ptr<bool> token_ = std::make_shared<bool>();
};

}  // namespace vnet
