#include "io/tcp_streams.hpp"

#include <array>
#include <string>
#include <unordered_map>
#include <vector>

#include <asio/ip/tcp.hpp>
#include <fcntl.h>
#include <netinet/tcp.h>

#include "io/lifetime.hpp"
#include "io/watchers.hpp"
#include "system/posix.hpp"

namespace vnet {
namespace {

using asio::ip::tcp;

tcp::endpoint to_asio(const Endpoint& endpoint) {
  return {asio::ip::address_v4(endpoint.address.bits()), endpoint.port};
}

/// Asio leaves a descriptor blocking, and open across exec. The programs that serve TCP neither
/// fork nor have threads, so it is soon enough to change that here.
void set_modes(auto& socket) {
  fcntl(socket.native_handle(), F_SETFD, FD_CLOEXEC);
  socket.non_blocking(true);
}

/// With these keepalives, a peer that has vanished is found within three minutes.
void set_options(tcp::socket& socket) {
  constexpr int idle_seconds = 90;
  constexpr int interval_seconds = 10;
  asio::error_code ignored;
  socket.set_option(tcp::no_delay(true), ignored);
  socket.set_option(tcp::socket::keep_alive(true), ignored);
  setsockopt(socket.native_handle(), IPPROTO_TCP, TCP_KEEPIDLE, &idle_seconds, sizeof(int));
  setsockopt(socket.native_handle(), IPPROTO_TCP, TCP_KEEPINTVL, &interval_seconds, sizeof(int));
}

/// It reads and writes when a socket is ready, and not by Asio's `async_read` and `async_write`.
/// So an idle stream needs no buffer, and a queue can drain in the middle of a long round.
class AsioStreams final : public TcpStreams {
 public:
  AsioStreams(EventLoop& loop, const Endpoint& local)
      : loop_(loop),
        acceptor_(loop.context()),
        accept_retry_(loop, [this] { accept(); }),
        flush_timer_(loop, [this] { flush(); }) {
    asio::error_code error;
    acceptor_.open(tcp::v4(), error);
    if (error) throw Error("cannot open a TCP socket: {}", error.message());
    set_modes(acceptor_);
    acceptor_.set_option(tcp::acceptor::reuse_address(true));
    acceptor_.bind(to_asio(local), error);
    if (!error) acceptor_.listen(tcp::acceptor::max_listen_connections, error);
    if (error) throw Error("cannot listen on TCP {}: {}", local, error.message());
  }

  void serve(StreamHandler& handler, EventLoop::Callback poll) override {
    handler_ = &handler;
    poll_ = std::move(poll);
    accept();
  }

  StreamId dial(const Endpoint& to) override {
    tcp::socket socket(loop_.context());
    asio::error_code error;
    socket.open(tcp::v4(), error);
    Stream& stream = add(std::move(socket));
    if (error) {
      fail(stream, error.message());
      return stream.id;
    }
    stream.awaits_input = true;
    stream.awaits_room = true;
    stream.socket.async_connect(
        to_asio(to), stream.lifetime.guard([this, &stream](const asio::error_code& refusal) {
          if (refusal) return fail(stream, refusal.message());
          stream.awaits_input = false;
          stream.awaits_room = false;
          await_input(stream);
          schedule_flush(stream);
        }));
    return stream.id;
  }

  void send(StreamId id, std::string_view bytes) override {
    Stream* stream = find_open(id);
    if (stream == nullptr) return;
    stream->queue += bytes;
    if (stream->queue.size() >= worth_a_write) {
      // In a long round the loop has had no chance to report room, so only a try can tell.
      if (!stream->awaits_room || stream->queue.size() > stream->queue_limit) write(*stream);
      if (stream->queue.size() > stream->queue_limit) fail(*stream, "Send queue exceeded");
    }
    schedule_flush(*stream);
  }

  void set_queue_limit(StreamId id, std::size_t bytes) override {
    if (Stream* stream = find_open(id)) stream->queue_limit = bytes;
  }

  void set_reading(StreamId id, bool is_reading) override {
    Stream* stream = find_open(id);
    if (stream == nullptr) return;
    stream->wants_input = is_reading;
    await_input(*stream);
  }

  void close(StreamId id) override {
    const auto entry = streams_.find(id);
    if (entry == streams_.end() || entry->second.linger) return;
    Stream& stream = entry->second;
    stream.wants_input = false;
    stream.linger = loop_.timer();
    stream.linger->set(EventLoop::now() + linger_time,
                       [this, &stream] { fail(stream, "Not read in time"); });
    schedule_flush(stream);
  }

  /// The only place where a stream goes, so no other holds a reference to one that has.
  void flush() override {
    for (Stream* stream : std::exchange(to_flush_, {})) {
      if (!stream->awaits_room) write(*stream);
      if (stream->has_failed() && !stream->linger) {
        handler_->handle_closed(stream->id, stream->failure, EventLoop::now());
        poll_();
      }
      stream->is_scheduled = false;
      if (stream->has_failed() || (stream->linger && stream->queue.empty()))
        streams_.erase(StreamId{stream->id});
    }
  }

 private:
  static constexpr std::size_t worth_a_write = std::size_t{32} << 10;
  static constexpr std::size_t largest_idle_queue = std::size_t{128} << 10;
  static constexpr std::size_t default_queue_limit = std::size_t{512} << 10;
  static constexpr Duration linger_time = 3s;

  struct Stream {
    StreamId id;
    tcp::socket socket;
    Lifetime lifetime;
    std::unique_ptr<EventLoop::Timer> linger;  ///< Set once the handler has done with it.
    std::string queue;
    std::size_t queue_limit = default_queue_limit;
    std::string failure;
    bool wants_input = true;
    bool awaits_input = false;
    bool awaits_room = false;
    bool is_scheduled = false;

    bool has_failed() const { return !failure.empty(); }
  };

  Stream* find_open(StreamId id) {
    const auto entry = streams_.find(id);
    if (entry == streams_.end()) return nullptr;
    Stream& stream = entry->second;
    return stream.has_failed() || stream.linger ? nullptr : &stream;
  }

  Stream& add(tcp::socket socket) {
    if (socket.is_open()) {
      set_modes(socket);
      set_options(socket);
    }
    const auto id = static_cast<StreamId>(++last_id_);
    return streams_.emplace(id, Stream{id, std::move(socket)}).first->second;
  }

  void accept() {
    acceptor_.async_accept(lifetime_.guard([this](asio::error_code error, tcp::socket socket) {
      // Without a descriptor to spare, the listener would stay readable and the loop would spin.
      if (error) return accept_retry_.expire_by(EventLoop::now() + 100ms);
      const Ipv4Address from{socket.remote_endpoint(error).address().to_v4().to_uint()};
      Stream& stream = add(std::move(socket));
      await_input(stream);
      handler_->handle_accepted(stream.id, from, EventLoop::now());
      poll_();
      accept();
    }));
  }

  void await_input(Stream& stream) {
    if (!stream.wants_input || std::exchange(stream.awaits_input, true)) return;
    stream.socket.async_wait(tcp::socket::wait_read,
                             stream.lifetime.guard([this, &stream](auto) { read(stream); }));
  }

  void read(Stream& stream) {
    stream.awaits_input = false;
    if (!stream.wants_input || stream.has_failed()) return;
    std::array<char, 16384> chunk;  // not zeroed, as this is on every message's way
    asio::error_code error;
    const std::size_t size = stream.socket.read_some(asio::buffer(chunk), error);
    if (!error) {
      handler_->handle_data(stream.id, {chunk.data(), size}, EventLoop::now());
    } else if (error != asio::error::would_block) {
      const std::string cause = error == asio::error::eof ? "Connection closed" : error.message();
      handler_->handle_closed(stream.id, cause, EventLoop::now());
      close(stream.id);
    }
    await_input(stream);
    poll_();
  }

  void write(Stream& stream) {
    if (stream.queue.empty() || stream.has_failed()) return;
    asio::error_code error;
    stream.queue.erase(0, stream.socket.write_some(asio::buffer(stream.queue), error));
    if (error && error != asio::error::would_block) return fail(stream, error.message());
    if (stream.queue.empty() && stream.queue.capacity() > largest_idle_queue)
      stream.queue.shrink_to_fit();
    if (stream.queue.empty() || std::exchange(stream.awaits_room, true)) return;
    stream.socket.async_wait(tcp::socket::wait_write, stream.lifetime.guard([this, &stream](auto) {
      stream.awaits_room = false;
      schedule_flush(stream);
    }));
  }

  void fail(Stream& stream, std::string cause) {
    stream.failure = std::move(cause);
    schedule_flush(stream);
  }

  void schedule_flush(Stream& stream) {
    if (std::exchange(stream.is_scheduled, true)) return;
    if (to_flush_.empty()) flush_timer_.expire_by(EventLoop::now());
    to_flush_.push_back(&stream);
  }

  EventLoop& loop_;
  tcp::acceptor acceptor_;
  DeadlineTimer accept_retry_;
  StreamHandler* handler_ = nullptr;
  EventLoop::Callback poll_;
  std::unordered_map<StreamId, Stream> streams_;
  std::uint64_t last_id_ = 0;
  std::vector<Stream*> to_flush_;
  DeadlineTimer flush_timer_;
  Lifetime lifetime_;
};

}  // namespace

std::unique_ptr<TcpStreams> TcpStreams::listen(EventLoop& loop, const Endpoint& local) {
  return std::make_unique<AsioStreams>(loop, local);
}

}  // namespace vnet
