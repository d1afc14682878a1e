#pragma once

#include <optional>
#include <string>

#include "io/watchers.hpp"
#include "system/egress_hooks.hpp"
#include "system/firewall_census.hpp"

namespace vnet {

/// Says whether a `TcpRun` may go to a device as one GSO frame. It may if the kernel segments it
/// before anything looks at it, so that nobody can tell.
class RunGuard {
 public:
  /// Throws `Error`.
  RunGuard(EventLoop& loop, std::string device);

  /// Asks the kernel only after a change there. Throws `Error`, and then says no until the next.
  bool allows_runs();

 private:
  std::string device_;
  std::optional<bool> allows_runs_;
  NetlinkSubscription qdiscs_ = watch_qdiscs();
  NetlinkSubscription firewall_ = watch_firewall();
  ReadWatcher qdisc_watcher_;
  ReadWatcher firewall_watcher_;
};

}  // namespace vnet
