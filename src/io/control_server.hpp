#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <set>

#include "control/request_server.hpp"
#include "io/watchers.hpp"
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
  struct Client;
  /// Asio's handlers share it, since their buffers must outlive them.
  using ClientPtr = std::shared_ptr<Client>;

  void accept();
  void serve(const ClientPtr& client);
  void await_hangup(const ClientPtr& client);
  void reply(const ClientPtr& client, const Response& response);
  void write(const ClientPtr& client);
  void close_at(TimePoint deadline, const ClientPtr& client);
  void close(ClientPtr client);

  EventLoop& loop_;
  std::filesystem::path path_;
  RequestServer& requests_;
  std::function<void()> after_request_;
  Descriptor listener_;
  ReadWatcher listener_watcher_;
  std::set<ClientPtr> clients_;
};

}  // namespace vnet
