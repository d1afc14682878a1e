#pragma once

#include <cstdint>
#include <functional>

#include "base/time.hpp"
#include "control/node_access.hpp"

namespace vnet {

/// Whatever answers requests: a vnet node, the kernel in its stead, or a lab.
class RequestServer {
 public:
  using RequestId = std::uint64_t;
  /// May be called later, from within the server, and so must not call into it.
  using Reply = std::function<void(ReplyKind, const Json&)>;

  virtual ~RequestServer() = default;

  /// An `Error` from `serve` becomes the reply.
  RequestId handle(const Request& request, const Reply& reply, TimePoint now);
  /// No more replies follow.
  virtual void cancel(RequestId id) = 0;

 private:
  virtual void serve(RequestId id, const Request& request, const Reply& reply, TimePoint now) = 0;

  RequestId last_id_ = 0;
};

}  // namespace vnet
