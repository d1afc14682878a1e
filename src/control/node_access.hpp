#pragma once

#include <exception>
#include <string>
#include <vector>

#include "control/exchange.hpp"

namespace vnet {

/// The user pressed Ctrl-C while a request was under way.
struct Interrupted : std::exception {};

class Lab;

/// How commands reach running nodes, live or simulated.
class NodeAccess {
 public:
  virtual ~NodeAccess() = default;
  virtual std::vector<std::string> node_names() = 0;
  /// Null for nodes that were started by hand.
  virtual Lab* lab() { return nullptr; }

  /// Waits for the reply. Throws `Error` if there is no such node or it refuses the request.
  template <typename R>
  typename R::Reply ask(const std::string& node, const R& request, EventHandler<R> on_event = {}) {
    ExchangeOf<R> exchange(request, std::move(on_event));
    transact(node, exchange);
    return exchange.take_reply();
  }

  /// Delivers the events as they come, and returns once the exchange has ended. It may throw the
  /// server's error, or leave that to the exchange.
  virtual void transact(const std::string& node, Exchange& exchange) = 0;
};

}  // namespace vnet
