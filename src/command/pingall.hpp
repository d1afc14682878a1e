#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "control/node_access.hpp"

namespace vnet {

struct PingallResult {
  std::vector<std::string> nodes;
  /// From each node to each node. Empty for no reply, and from a node to itself.
  std::vector<std::vector<std::optional<double>>> rtt_ms;
  std::size_t sent = 0;
  std::size_t received = 0;
  /// Those sent between parts of a lab that no link joins.
  std::size_t unconnected = 0;
  std::vector<std::string> without_address;      ///< They are not among `nodes`.
  std::vector<std::string> with_shared_address;  ///< They have none that is theirs alone.

  void fields(auto& field) {
    field("nodes", nodes);
    field("rtt_ms", rtt_ms);
    field("sent", sent);
    field("received", received);
    field("unconnected", unconnected);
    field.if_set("without_address", without_address);
    field.if_set("with_shared_address", with_shared_address);
  }
};

inline constexpr Duration default_pingall_timeout = 1s;

/// Pings every node from every node. A lab's stopped nodes count too, as nodes that nobody reaches.
PingallResult ping_all(NodeAccess& nodes, Duration timeout = default_pingall_timeout,
                       const std::function<void(const std::string&)>& progress = {});

}  // namespace vnet
