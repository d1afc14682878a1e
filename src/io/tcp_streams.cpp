#include "io/tcp_streams.hpp"

#include <array>

#include <netinet/tcp.h>
#include <sys/socket.h>

#include "system/socket_address.hpp"

namespace vnet {
namespace {

constexpr int tcp_socket_type = SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK;

void switch_on(const Descriptor& socket, int level, int option, int value = 1) {
  setsockopt(socket.get(), level, option, &value, sizeof value);
}

}  // namespace

TcpStreams::TcpStreams(EventLoop& loop, const Endpoint& local)
    : loop_(loop),
      listener_(checked(socket(AF_INET, tcp_socket_type, 0), "open a TCP socket")),
      accept_again_(loop, [this] { await_connection(); }),
      flusher_(loop, [this] { flush(); }) {
  switch_on(listener_, SOL_SOCKET, SO_REUSEADDR);
  checked(bind(listener_.get(), SocketAddress(local).generic(), sizeof(sockaddr_in)),
          "listen on TCP {}", local);
  checked(listen(listener_.get(), SOMAXCONN), "listen on TCP {}", local);
  listener_watch_ = loop.watch(listener_.get());
}

void TcpStreams::serve(StreamHandler& handler, EventLoop::Callback settle) {
  handler_ = &handler;
  settle_ = std::move(settle);
  await_connection();
}

TcpStreams::Stream* TcpStreams::find(StreamId id) {
  const auto stream = streams_.find(id);
  return stream == streams_.end() ? nullptr : &stream->second;
}

void TcpStreams::await_connection() {
  listener_watch_->when_readable([this] { accept_some(); });
}

void TcpStreams::accept_some() {
  for (int count = 0; count < 64; ++count) {
    SocketAddress from;
    socklen_t size = sizeof(sockaddr_in);
    Descriptor socket(
        accept4(listener_.get(), from.generic(), &size, SOCK_CLOEXEC | SOCK_NONBLOCK));
    // Without a descriptor to spare, the listener would stay readable and the loop would spin.
    if (!socket && errno != EAGAIN && errno != ECONNABORTED)
      return accept_again_.expire_by(EventLoop::now() + 100ms);
    if (!socket) break;
    handler_->handle_accepted(adopt(std::move(socket)), from.endpoint().address, EventLoop::now());
    settle_();
  }
  await_connection();
}

StreamId TcpStreams::adopt(Descriptor socket) {
  const auto id = static_cast<StreamId>(++last_id_);
  Stream& stream = streams_[id];
  if (!socket) {
    stream.failure = std::strerror(errno);
    list_for_flush(id, stream);
    return id;
  }
  switch_on(socket, IPPROTO_TCP, TCP_NODELAY);
  // A peer that has vanished is found within three minutes.
  switch_on(socket, SOL_SOCKET, SO_KEEPALIVE);
  switch_on(socket, IPPROTO_TCP, TCP_KEEPIDLE, 90);
  switch_on(socket, IPPROTO_TCP, TCP_KEEPINTVL, 10);
  stream.watch = loop_.watch(socket.get());
  stream.socket = std::move(socket);
  await_input(id, stream);
  return id;
}

StreamId TcpStreams::dial(const Endpoint& to) {
  Descriptor socket(::socket(AF_INET, tcp_socket_type, 0));
  if (socket && connect(socket.get(), SocketAddress(to).generic(), sizeof(sockaddr_in)) < 0 &&
      errno != EINPROGRESS)
    return adopt({});
  return adopt(std::move(socket));
}

void TcpStreams::await_input(StreamId id, Stream& stream) {
  if (!stream.wants_input || !stream.watch || std::exchange(stream.awaits_input, true)) return;
  stream.watch->when_readable([this, id] { read(id); });
}

void TcpStreams::read(StreamId id) {
  Stream& stream = streams_.at(id);
  stream.awaits_input = false;
  if (!stream.wants_input || stream.failure != nullptr) return;
  std::array<char, 16384> chunk;  // not zeroed, as this is on every message's way
  const ssize_t size = recv(stream.socket.get(), chunk.data(), chunk.size(), 0);
  if (size > 0) {
    handler_->handle_data(id, {chunk.data(), static_cast<std::size_t>(size)}, EventLoop::now());
  } else if (size == 0 || errno != EAGAIN) {
    handler_->handle_closed(id, size == 0 ? "Connection closed" : std::strerror(errno),
                            EventLoop::now());
    close(id);
  }
  await_input(id, stream);
  settle_();
}

void TcpStreams::set_reading(StreamId id, bool is_reading) {
  Stream* stream = find(id);
  if (stream == nullptr || stream->lingering) return;
  stream->wants_input = is_reading;
  await_input(id, *stream);
}

void TcpStreams::set_queue_limit(StreamId id, std::size_t bytes) {
  if (Stream* stream = find(id)) stream->queue_limit = bytes;
}

void TcpStreams::list_for_flush(StreamId id, Stream& stream) {
  if (std::exchange(stream.is_listed, true)) return;
  if (to_flush_.empty()) flusher_.expire_by(EventLoop::now());
  to_flush_.push_back(id);
}

void TcpStreams::send(StreamId id, std::string_view bytes) {
  constexpr std::size_t worth_a_write = 32'768;
  Stream* stream = find(id);
  if (stream == nullptr || stream->failure != nullptr || stream->lingering) return;
  stream->queue += bytes;
  if (stream->queue.size() >= worth_a_write) {
    // In a long round the loop has had no chance to report room, so only a try can tell.
    if (!stream->awaits_room || stream->queue.size() > stream->queue_limit) write(id, *stream);
    if (stream->queue.size() > stream->queue_limit) stream->failure = "Send queue exceeded";
  }
  list_for_flush(id, *stream);
}

void TcpStreams::write(StreamId id, Stream& stream) {
  if (stream.queue.empty() || stream.failure != nullptr) return;
  const ssize_t size =
      ::send(stream.socket.get(), stream.queue.data(), stream.queue.size(), MSG_NOSIGNAL);
  if (size < 0 && errno != EAGAIN) stream.failure = std::strerror(errno);
  if (size > 0) stream.queue.erase(0, static_cast<std::size_t>(size));
  if (stream.queue.empty() && stream.queue.capacity() > 131'072) stream.queue.shrink_to_fit();
  if (stream.queue.empty() || stream.failure != nullptr || std::exchange(stream.awaits_room, true))
    return;
  stream.watch->when_writable([this, id, &stream] {
    stream.awaits_room = false;
    list_for_flush(id, stream);
  });
}

void TcpStreams::close(StreamId id) {
  Stream* stream = find(id);
  if (stream == nullptr || stream->lingering) return;
  stream->wants_input = false;
  stream->lingering = loop_.timer();
  stream->lingering->set(EventLoop::now() + 3s, [this, id, stream] {
    stream->failure = "Not read in time";
    list_for_flush(id, *stream);
  });
  list_for_flush(id, *stream);
}

/// The only place where a stream goes, so no other holds a reference to one that has.
void TcpStreams::flush() {
  for (const StreamId id : std::exchange(to_flush_, {})) {
    Stream& stream = streams_.at(id);
    if (!stream.awaits_room) write(id, stream);
    if (stream.failure != nullptr && !stream.lingering) {
      handler_->handle_closed(id, stream.failure, EventLoop::now());
      settle_();
    }
    stream.is_listed = false;
    if (stream.failure != nullptr || (stream.lingering && stream.queue.empty())) streams_.erase(id);
  }
}

}  // namespace vnet
