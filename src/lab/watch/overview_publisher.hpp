#pragma once

#include <functional>
#include <map>
#include <memory>
#include <vector>

#include "control/request_server.hpp"
#include "io/event_loop.hpp"
#include "lab/watch/lab_changes.hpp"
#include "lab/wiring.hpp"
#include "system/kernel_monitor.hpp"

namespace vnet {

/// Serves `WatchOverviewRequest` in the supervisor. While it has subscribers it holds a netlink
/// socket in each node's namespace, to learn what programs there do to devices and addresses.
class OverviewPublisher {
 public:
  struct Readers {
    std::function<LinkState(std::size_t link)> link_state;
    std::function<bool(std::size_t node)> is_running;
  };

  OverviewPublisher(EventLoop& loop, const Topology& topology, const Wiring& wiring,
                    Readers readers, RequestServer& requests);
  OverviewPublisher(const OverviewPublisher&) = delete;
  OverviewPublisher& operator=(const OverviewPublisher&) = delete;

  void cancel(RequestId id);
  /// After a command has changed the link.
  void check_link(std::size_t link);
  /// After a process has been started, or has ended.
  void check_processes();
  /// As `read_local_addresses`. While it watches, it reads only nodes that have had a change.
  LabAddresses addresses();

 private:
  struct WatchedNode {
    std::size_t index;
    KernelMonitor monitor;
    std::vector<std::size_t> links;
    NodeAddresses addresses;
    bool is_running = false;
    std::unique_ptr<EventLoop::Watch> readable;
  };

  void subscribe(const WatchOverviewRequest& request,
                 const Responder<WatchOverviewRequest>& responder, TimePoint now);
  void start_watching();
  void await_notices(WatchedNode& node);
  void read_notices(WatchedNode& node);
  void replay(const WatchedNode& node, const DeviceNotice& notice);
  void publish_link(std::size_t link, const LinkState& state);
  void publish(OverviewChange change);
  /// An `Error` ends the subscriptions, and not the lab.
  void guard(const std::function<void()>& work);

  EventLoop& loop_;
  const Topology& topology_;
  const Wiring& wiring_;
  Readers readers_;
  std::map<RequestId, Responder<WatchOverviewRequest>> subscribers_;
  // These are empty without subscribers.
  std::map<std::size_t, WatchedNode> nodes_;
  std::vector<LinkState> links_;
  LabAddresses planned_;
};

}  // namespace vnet
