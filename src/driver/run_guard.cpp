#include "driver/run_guard.hpp"

#include <utility>

#include "system/offloads.hpp"

namespace vnet {

RunGuard::RunGuard(EventLoop& loop, std::string device)
    : device_(std::move(device)),
      qdisc_watcher_(loop, qdiscs_.descriptor(),
                     [this] {
                       qdiscs_.discard_waiting();
                       allows_runs_.reset();
                     }),
      firewall_watcher_(loop, firewall_.descriptor(), [this] {
        firewall_.discard_waiting();
        allows_runs_.reset();
      }) {}

bool RunGuard::allows_runs() {
  if (!allows_runs_) {
    allows_runs_ = false;
    allows_runs_ = lacks_tcp_offloads(device_) && !has_egress_hooks(device_);
  }
  return *allows_runs_;
}

}  // namespace vnet
