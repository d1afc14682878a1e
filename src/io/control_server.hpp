#pragma once

#include <filesystem>
#include <functional>
#include <list>
#include <memory>
#include <optional>
#include <string>

#include "control/request_server.hpp"
#include "io/event_loop.hpp"
#include "system/posix.hpp"

namespace vnet {

/// Serves a control socket, and removes it at the end. A slow client never blocks the server.
class ControlServer {
 public:
  /// `after_request` lets the driver send what the request produced.
  ControlServer(
      EventLoop& loop, std::filesystem::path path, RequestServer& requests,
      std::function<void()> after_request = [] {});
  ~ControlServer();

 private:
  static constexpr std::size_t max_clients = 128;
  static constexpr std::size_t max_request_size = std::size_t{1} << 20;
  static constexpr std::size_t max_unread_events = std::size_t{4} << 20;
  static constexpr Duration request_deadline = 5s;

  struct Client {
    Descriptor socket;
    std::unique_ptr<EventLoop::Watch> watch;
    std::unique_ptr<EventLoop::Timer> eviction;
    std::string input;
    std::string output;
    std::optional<RequestServer::RequestId> request;
    bool answered = false;
  };
  using ClientRef = std::list<Client>::iterator;

  void accept();
  void read(ClientRef client);
  void reply(ClientRef client, ReplyKind kind, const Json& value);
  void write(ClientRef client);
  void close(ClientRef client);

  EventLoop& loop_;
  std::filesystem::path path_;
  RequestServer& requests_;
  std::function<void()> after_request_;
  Descriptor listener_;
  std::unique_ptr<EventLoop::Watch> watch_;
  std::list<Client> clients_;
};

}  // namespace vnet
