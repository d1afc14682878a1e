#pragma once

#include <memory>
#include <string>
#include <unordered_map>
#include <vector>

#include "base/streams.hpp"
#include "io/watchers.hpp"
#include "system/posix.hpp"

namespace vnet {

/// A TCP listener and its connections, on the kernel's sockets. What one round of events produces
/// for a stream goes out in one write.
class TcpStreams final : public Streams {
 public:
  static constexpr std::size_t usual_queue_limit = std::size_t{512} << 10;

  /// Throws `Error`.
  TcpStreams(EventLoop& loop, const Endpoint& local);
  TcpStreams(const TcpStreams&) = delete;
  TcpStreams& operator=(const TcpStreams&) = delete;

  /// `settle` follows each call of the handler.
  void serve(StreamHandler& handler, EventLoop::Callback settle);
  /// Writes what the kernel takes now.
  void flush();

  StreamId dial(const Endpoint& to) override;
  void send(StreamId id, std::string_view bytes) override;
  void set_queue_limit(StreamId id, std::size_t bytes) override;
  void set_reading(StreamId id, bool is_reading) override;
  void close(StreamId id) override;

 private:
  struct Stream {
    Descriptor socket;
    std::unique_ptr<EventLoop::Watch> watch;
    std::unique_ptr<EventLoop::Timer> lingering;  ///< Set once the handler has done with it.
    std::string queue;
    std::size_t queue_limit = usual_queue_limit;
    const char* failure = nullptr;
    bool wants_input = true;
    bool awaits_input = false;
    bool awaits_room = false;
    bool is_listed = false;
  };

  Stream* find(StreamId id);
  StreamId adopt(Descriptor socket);
  void await_connection();
  void accept_some();
  void await_input(StreamId id, Stream& stream);
  void read(StreamId id);
  void write(StreamId id, Stream& stream);
  void list_for_flush(StreamId id, Stream& stream);

  EventLoop& loop_;
  Descriptor listener_;
  std::unique_ptr<EventLoop::Watch> listener_watch_;
  DeadlineTimer accept_again_;
  StreamHandler* handler_ = nullptr;
  EventLoop::Callback settle_;
  std::unordered_map<StreamId, Stream> streams_;
  std::uint64_t last_id_ = 0;
  std::vector<StreamId> to_flush_;
  DeadlineTimer flusher_;
};

}  // namespace vnet
