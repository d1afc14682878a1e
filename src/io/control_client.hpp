#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "control/node_access.hpp"
#include "io/event_loop.hpp"
#include "system/posix.hpp"

namespace vnet {

/// The directory of the control sockets of nodes that were started by hand.
std::filesystem::path standalone_nodes_directory();

/// For requests that are answered in one piece. Pings take as long as they were told to.
inline constexpr Duration default_reply_timeout = 10s;

/// The server has taken the connection, but has not replied in time.
struct NoAnswer : Error {
  using Error::Error;
};

/// Sends a request over a connected control socket, and hands the responses to the exchange until
/// it ends. The request is the exchange's own, or one that carries it. The loop runs meanwhile, so
/// a node's console can use it too. `who` is the server's name in errors.
void transact_over(EventLoop& loop, Descriptor socket, const std::string& who,
                   const WireRequest& request, Exchange& exchange,
                   Duration timeout = default_reply_timeout);

/// The same for a request without events. Returns its reply.
template <typename R>
typename R::Reply ask_over(EventLoop& loop, Descriptor socket, const std::string& who,
                           const R& request, Duration timeout = default_reply_timeout) {
  ExchangeOf<R> exchange(request);
  transact_over(loop, std::move(socket), who, to_wire(request), exchange, timeout);
  return exchange.take_reply();
}

/// Reaches the nodes that were started by hand.
class ControlClient final : public NodeAccess {
 public:
  explicit ControlClient(EventLoop& loop) : loop_(loop) {}

  std::vector<std::string> node_names() override;
  void transact(const std::string& node, Exchange& exchange) override;

 private:
  [[noreturn]] void fail_to_find(const std::string& node);

  EventLoop& loop_;
};

}  // namespace vnet
