#pragma once

#include <functional>
#include <memory>
#include <string>

#include "control/request.hpp"
#include "io/event_loop.hpp"
#include "system/posix.hpp"

namespace vnet {

/// The client's end of a request that streams events. Unlike `transact_over` it does not wait, so
/// one loop can follow many servers.
class ControlStream {
 public:
  /// A server has refused if it sent an error instead of its first event.
  enum class Ending : std::uint8_t { refused, broken };

  struct Handlers {
    /// It must not destroy the stream. An `Error` from it breaks the stream.
    std::function<void(const JsonValue&)> on_event;
    /// The last call. It may destroy the stream.
    std::function<void(Ending)> on_end;
  };

  /// The server may send a greeting of so many bytes before its responses.
  ControlStream(EventLoop& loop, Descriptor socket, const WireRequest& request, Handlers handlers,
                std::size_t greeting_size = 0);
  ControlStream(const ControlStream&) = delete;
  ControlStream& operator=(const ControlStream&) = delete;

  /// Hands over the events that have already arrived, before the stream is destroyed.
  void drain();

 private:
  /// False if nothing was there.
  bool read_some();
  void take_line(std::string_view line);
  void await();

  Descriptor socket_;
  std::unique_ptr<EventLoop::Watch> watch_;
  Handlers handlers_;
  std::size_t greeting_left_;
  std::string input_;
  bool has_had_event_ = false;
  std::optional<Ending> ending_;
};

}  // namespace vnet
