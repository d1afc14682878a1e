#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "control/node_access.hpp"
#include "io/event_loop.hpp"
#include "system/posix.hpp"

namespace vnet {

/// The directory of the control sockets of nodes that were started by hand.
std::filesystem::path standalone_nodes_directory();

/// For requests that are answered in one piece. Pings take as long as they were told to.
inline constexpr Duration default_reply_timeout = 10s;

/// Sends a request over a connected control socket, and waits for its result. The loop runs
/// meanwhile, so a node's console can use it too. `who` is the server's name in errors.
Json ask_over(EventLoop& loop, Descriptor socket, const std::string& who, const Request& request,
              const NodeAccess::EventHandler& on_event, Duration timeout = default_reply_timeout);

/// Reaches the nodes that were started by hand.
class ControlClient final : public NodeAccess {
 public:
  explicit ControlClient(EventLoop& loop) : loop_(loop) {}

  std::vector<std::string> node_names() override;
  Json ask(const std::string& node, const Request& request, const EventHandler& on_event) override;

 private:
  [[noreturn]] void fail_to_find(const std::string& node);

  EventLoop& loop_;
};

}  // namespace vnet
