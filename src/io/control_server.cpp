#include "io/control_server.hpp"

#include <array>
#include <utility>

#include <nlohmann/json.hpp>
#include <sys/socket.h>

#include "io/control_protocol.hpp"

namespace vnet {

ControlServer::ControlServer(EventLoop& loop, std::filesystem::path path, RequestServer& requests,
                             std::function<void()> after_request)
    : loop_(loop),
      path_(std::move(path)),
      requests_(requests),
      after_request_(std::move(after_request)),
      listener_(control::listen(path_)),
      watch_(loop.watch(listener_.get())) {
  watch_->when_readable([this] { accept(); });
}

ControlServer::~ControlServer() {
  while (!clients_.empty()) close(clients_.begin());
  unlink(path_.c_str());
}

void ControlServer::accept() {
  watch_->when_readable([this] { accept(); });
  Descriptor socket(accept4(listener_.get(), nullptr, nullptr, SOCK_CLOEXEC | SOCK_NONBLOCK));
  if (!socket) return;
  if (clients_.size() == max_clients) {
    const std::string refusal = control::encode_reply(
        ReplyKind::error, fmt::format("the node is busy with {} other commands", max_clients));
    send(socket.get(), refusal.data(), refusal.size(), MSG_NOSIGNAL);
    return;
  }
  auto watch = loop_.watch(socket.get());
  const auto client =
      clients_.insert(clients_.end(), Client{std::move(socket), std::move(watch), loop_.timer()});
  client->eviction->set(EventLoop::now() + request_deadline, [this, client] { close(client); });
  read(client);
}

/// Goes on reading after the request, to notice a client that has left.
void ControlServer::read(ClientRef client) {
  std::array<char, 4096> chunk{};
  const ssize_t size = recv(client->socket.get(), chunk.data(), chunk.size(), 0);
  if (size == 0 || (size < 0 && errno != EAGAIN)) return close(client);
  client->watch->when_readable([this, client] { read(client); });
  if (size < 0 || client->request || client->answered) return;

  client->input.append(chunk.data(), static_cast<std::size_t>(size));
  if (!client->input.ends_with('\n') && client->input.size() <= max_request_size) return;
  const auto request = control::decode_request(std::exchange(client->input, {}));
  if (!request) return reply(client, ReplyKind::error, "the request is malformed or too long");
  client->eviction->set(never, [] {});
  client->request = requests_.handle(
      *request, [this, client](ReplyKind kind, const Json& value) { reply(client, kind, value); },
      EventLoop::now());
  after_request_();
}

/// Called from within the node, so it only queues.
void ControlServer::reply(ClientRef client, ReplyKind kind, const Json& value) {
  if (client->output.size() > max_unread_events) {
    client->eviction->set(EventLoop::now(), [this, client] { close(client); });
    return;
  }
  if (client->output.empty()) client->watch->when_writable([this, client] { write(client); });
  client->output += control::encode_reply(kind, value);
  client->answered = kind != ReplyKind::event;
}

void ControlServer::write(ClientRef client) {
  std::string& output = client->output;
  const ssize_t size = send(client->socket.get(), output.data(), output.size(), MSG_NOSIGNAL);
  if (size < 0 && errno != EAGAIN) return close(client);
  if (size > 0) output.erase(0, static_cast<std::size_t>(size));
  if (!output.empty()) {
    client->watch->when_writable([this, client] { write(client); });
  } else if (client->answered) {
    close(client);
  }
}

void ControlServer::close(ClientRef client) {
  if (const auto request = client->request) requests_.cancel(*request);
  clients_.erase(client);
}

}  // namespace vnet
