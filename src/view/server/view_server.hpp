#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <thread>
#include <vector>

#include "view/server/view_feed.hpp"

namespace httplib {
class Server;
}

namespace vnet {

/// Serves the page on loopback, to those who have its token. It runs on threads of its own.
class ViewServer {
 public:
  /// False if the reader has gone.
  using Write = std::function<bool(std::string_view)>;
  /// Carries out a command, given as words.
  using Run = std::function<void(const std::vector<std::string>&, const Write&)>;

  /// Port 0 is any. Throws `Error`.
  ViewServer(std::uint16_t port, std::string page, ViewFeed& feed, Run run);
  ~ViewServer();
  ViewServer(const ViewServer&) = delete;
  ViewServer& operator=(const ViewServer&) = delete;

  std::string url() const;

 private:
  void add_routes();

  std::string page_;
  ViewFeed& feed_;
  Run run_;
  std::string token_;
  int port_ = 0;
  std::unique_ptr<httplib::Server> server_;
  std::thread thread_;
};

}  // namespace vnet
