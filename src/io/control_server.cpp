#include "io/control_server.hpp"

#include <optional>
#include <string>
#include <utility>

#include <asio/local/stream_protocol.hpp>
#include <asio/post.hpp>
#include <asio/read_until.hpp>
#include <asio/write.hpp>

#include "control/wire.hpp"
#include "io/control_socket.hpp"

namespace vnet {
namespace {

constexpr std::size_t max_clients = 128;
constexpr std::size_t max_request_size = std::size_t{1} << 20;
constexpr std::size_t max_unread_events = std::size_t{4} << 20;
constexpr Duration request_timeout = 5s;

}  // namespace

/// A handler that finds the socket closed must leave the server alone, which may have gone.
struct ControlServer::Client {
  asio::local::stream_protocol::socket socket;
  std::unique_ptr<EventLoop::Timer> eviction;
  std::string input;
  std::string queued;
  std::string writing;
  std::optional<RequestId> request;
  bool is_answered = false;
};

ControlServer::ControlServer(EventLoop& loop, std::filesystem::path path, RequestServer& requests,
                             std::function<void()> after_request)
    : loop_(loop),
      path_(std::move(path)),
      requests_(requests),
      after_request_(std::move(after_request)),
      listener_(control::listen(path_)),
      listener_watcher_(loop, listener_.get(), [this] { accept(); }) {}

ControlServer::~ControlServer() {
  while (!clients_.empty()) close(*clients_.begin());
  unlink(path_.c_str());
}

void ControlServer::accept() {
  // Asio's accept cannot set close-on-exec, and this process may start a program at any time.
  const int accepted = accept4(listener_.get(), nullptr, nullptr, SOCK_CLOEXEC | SOCK_NONBLOCK);
  if (accepted < 0) return;
  const auto client = std::make_shared<Client>(
      Client{{loop_.context(), asio::local::stream_protocol(), accepted}, loop_.timer()});
  if (clients_.size() == max_clients) {
    const std::string refusal =
        control::encode_error(fmt::format("the node is busy with {} other commands", max_clients));
    asio::error_code ignored;
    client->socket.write_some(asio::buffer(refusal), ignored);
    return;
  }
  clients_.insert(client);
  close_at(EventLoop::now() + request_timeout, client);
  asio::async_read_until(client->socket, asio::dynamic_buffer(client->input, max_request_size + 1),
                         '\n', [this, client](const asio::error_code& error, std::size_t) {
                           if (!client->socket.is_open()) return;
                           const bool is_too_long = error == asio::error::not_found;
                           if (error && !is_too_long) return close(client);
                           serve(client);
                           await_hangup(client);
                         });
}

void ControlServer::serve(const ClientPtr& client) {
  const auto request = control::decode_request(std::exchange(client->input, {}));
  if (!request) {
    const std::string error = "the request is malformed or too long";
    return reply(client, {Response::Kind::error, error});
  }
  close_at(never, client);
  client->request = requests_.handle(*request, std::bind_front(&ControlServer::reply, this, client),
                                     EventLoop::now());
  after_request_();
}

/// Discards what follows the request.
void ControlServer::await_hangup(const ClientPtr& client) {
  client->input.resize(4096);
  client->socket.async_read_some(
      asio::buffer(client->input), [this, client](const asio::error_code& error, std::size_t) {
        if (!client->socket.is_open()) return;
        if (!error) return await_hangup(client);
        // A client that has only finished sending, as socat does, may still read its answer.
        const bool may_still_read = error == asio::error::eof && client->is_answered;
        if (may_still_read) return close_at(EventLoop::now() + request_timeout, client);
        close(client);
      });
}

/// Called from within the node, so it only queues.
void ControlServer::reply(const ClientPtr& client, const Response& response) {
  const std::size_t unread = client->queued.size() + client->writing.size();
  if (unread > max_unread_events) return close_at(EventLoop::now(), client);
  client->queued += control::encode_response(response);
  client->is_answered = response.kind() != Response::Kind::event;
  if (unread == 0) asio::post(loop_.context(), [this, client] { write(client); });
}

void ControlServer::write(const ClientPtr& client) {
  if (!client->socket.is_open()) return;
  client->writing = std::exchange(client->queued, {});
  asio::async_write(client->socket, asio::buffer(client->writing),
                    [this, client](const asio::error_code& error, std::size_t) {
                      if (!client->socket.is_open()) return;
                      client->writing.clear();
                      if (!error && !client->queued.empty()) return write(client);
                      if (error || client->is_answered) close(client);
                    });
}

void ControlServer::close_at(TimePoint deadline, const ClientPtr& client) {
  if (client->eviction) client->eviction->set(deadline, [this, client] { close(client); });
}

// NOLINTNEXTLINE(performance-unnecessary-value-param): the argument may be the element erased.
void ControlServer::close(ClientPtr client) {
  if (const auto request = client->request) requests_.cancel(*request);
  asio::error_code ignored;
  client->socket.close(ignored);
  client->eviction.reset();
  clients_.erase(client);
}

}  // namespace vnet
