#include "io/control_stream.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include <sys/socket.h>

#include "control/wire.hpp"

namespace vnet {

ControlStream::ControlStream(EventLoop& loop, Descriptor socket, const WireRequest& request,
                             Handlers handlers, std::size_t greeting_size)
    : socket_(std::move(socket)),
      watch_(loop.watch(socket_.get())),
      handlers_(std::move(handlers)),
      greeting_left_(greeting_size) {
  // A new socket has room for it. If the server has hung up, reading tells.
  const std::string line = control::encode_request(request);
  send(socket_.get(), line.data(), line.size(), MSG_NOSIGNAL | MSG_DONTWAIT);
  await();
}

void ControlStream::await() {
  watch_->when_readable([this] {
    read_some();
    if (!ending_) return await();
    const auto on_end = std::move(handlers_.on_end);
    on_end(*ending_);
  });
}

void ControlStream::drain() {
  while (read_some()) {
  }
}

bool ControlStream::read_some() {
  constexpr std::size_t max_line_size = std::size_t{64} << 20;
  if (ending_) return false;
  std::array<char, 65536> buffer;
  const ssize_t size = recv(socket_.get(), buffer.data(), buffer.size(), MSG_DONTWAIT);
  if (size < 0 && (errno == EAGAIN || errno == EINTR)) return false;
  if (size <= 0 || input_.size() > max_line_size) {
    ending_ = Ending::broken;
    return false;
  }
  std::string_view rest(buffer.data(), static_cast<std::size_t>(size));
  const std::size_t greeting = std::min(greeting_left_, rest.size());
  greeting_left_ -= greeting;
  rest.remove_prefix(greeting);
  for (std::size_t end = 0; !ending_ && (end = rest.find('\n')) != std::string_view::npos;) {
    take_line(std::exchange(input_, {}).append(rest.substr(0, end)));
    rest.remove_prefix(end + 1);
  }
  input_ += rest;
  return true;
}

void ControlStream::take_line(std::string_view line) {
  try {
    const JsonDocument document(line);
    const auto [kind, value] = control::decode_response(document);
    if (kind != Response::Kind::event) {
      const bool is_refusal = kind == Response::Kind::error && !has_had_event_;
      ending_ = is_refusal ? Ending::refused : Ending::broken;
      return;
    }
    has_had_event_ = true;
    handlers_.on_event(value);
  } catch (const Error&) {
    ending_ = Ending::broken;
  }
}

}  // namespace vnet
