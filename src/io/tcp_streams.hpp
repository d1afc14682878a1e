#pragma once

#include <memory>

#include "base/streams.hpp"
#include "io/event_loop.hpp"

namespace vnet {

/// A TCP listener and its connections, on the kernel's sockets. What one round of events produces
/// for a stream goes out in one write.
class TcpStreams : public Streams {
 public:
  /// Throws `Error`.
  static std::unique_ptr<TcpStreams> listen(EventLoop& loop, const Endpoint& local);

  /// `poll` follows each call of the handler.
  virtual void serve(StreamHandler& handler, EventLoop::Callback poll) = 0;
  /// Writes what the kernel takes now.
  virtual void flush() = 0;
};

}  // namespace vnet
