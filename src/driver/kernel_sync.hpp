#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "base/rate_limit.hpp"
#include "control/edit_messages.hpp"
#include "driver/edit_warnings.hpp"
#include "driver/host_tun.hpp"
#include "driver/route_import.hpp"
#include "io/watchers.hpp"
#include "node/node.hpp"

namespace vnet {

/// Keeps a node and the routing tables of its namespace in step.
///
/// A change in the kernel takes effect in the node at once. A moment later comes a review, which
/// warns, and puts back what must not be missing. It waits because the kernel makes one change in
/// several steps, and because `ip route flush` goes on for as long as routes keep coming back.
class KernelSync {
 public:
  struct Options {
    HostTun* host_tun = nullptr;
    /// The namespace is the node's alone, so whatever is set there is meant for the node.
    bool is_in_lab = false;
    /// These come back with their device, if Linux has deleted them for its being switched off.
    std::vector<StaticRoute> lasting_routes;
  };

  /// `on_change` is to call `follow` with the devices as they are then.
  KernelSync(EventLoop& loop, Node& node, RoutingTables& tables, Options options,
             EventLoop::Callback on_change);

  /// Comes after the node has been told of its interfaces. Throws `Error`.
  void follow(std::vector<Device> devices);
  /// Before it, nothing wakes the node for the sake of this class.
  void start_watching();
  void schedule_review();
  /// Comes after every input to the node.
  void check_rib();
  /// Makes a review at once.
  KernelEditsReply answer(const KernelEditsRequest& request);
  void withdraw_exported_routes();

 private:
  void read_monitor();
  void review();
  /// The honoured routes, and those that a device took with it while it stays switched off.
  void update_static_routes(const std::vector<TableRoute>& honoured);
  bool is_lasting(const TableRoute& route) const;
  void undo_deletions();

  EventLoop& loop_;
  Node& node_;
  RoutingTables& tables_;
  Options options_;
  EventLoop::Callback on_change_;
  RoutingMonitor monitor_{tables_};
  std::optional<NetlinkSubscription> firewall_monitor_;
  std::optional<ReadWatcher> monitor_watcher_;
  std::optional<ReadWatcher> firewall_watcher_;
  DeadlineTimer review_timer_;
  /// Each reads all the tables, so a burst of changes is left to the review.
  RateLimit immediate_reads_{100ms, 10};
  EditWarnings warnings_;

  std::vector<Device> devices_;
  std::vector<TableRoute> static_routes_;
  std::set<int> switched_off_;
  std::vector<TableRoute> deleted_;
  bool is_reviewing_ = false;
  bool may_firewall_differ_ = false;
  /// Of the RIB, as last exported. Exporting waits for a user, since it costs for every route.
  std::optional<std::uint64_t> exported_version_;
};

}  // namespace vnet
