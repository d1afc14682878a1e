#pragma once

#include <exception>
#include <functional>
#include <string>
#include <vector>

#include "base/arguments.hpp"
#include "control/json.hpp"

namespace vnet {

/// What a command asks of one node.
struct Request {
  std::string action;
  Arguments arguments;
};

/// A request gets any number of events, and then one result or one error.
enum class ReplyKind : std::uint8_t { event, result, error };

/// The user pressed Ctrl-C while a request was under way.
struct Interrupted : std::exception {};

class Lab;

/// How commands reach running nodes, live or simulated.
class NodeAccess {
 public:
  using EventHandler = std::function<void(const Json&)>;

  virtual ~NodeAccess() = default;
  virtual std::vector<std::string> node_names() = 0;
  /// Waits for the result. Throws `Error` if there is no such node or it refuses the request.
  virtual Json ask(const std::string& node, const Request& request,
                   const EventHandler& on_event) = 0;
  /// Null for nodes that were started by hand.
  virtual Lab* lab() { return nullptr; }
};

}  // namespace vnet
