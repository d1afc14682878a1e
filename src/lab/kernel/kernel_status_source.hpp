#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>

#include "control/status_publisher.hpp"
#include "io/watchers.hpp"
#include "lab/kernel/kernel_tables.hpp"
#include "system/frame_counters.hpp"
#include "system/kernel_monitor.hpp"
#include "system/net_namespace.hpp"

namespace vnet {

/// The changes of a node that runs the kernel's stack. It replays the kernel's notices on a copy of
/// the tables, and so sees a route that is gone again at once. It then reads the tables afresh,
/// since Linux does not announce the routes that go with a device or an address.
class KernelStatusSource final : public StatusSource {
 public:
  /// `on_input` is called when `collect` has work.
  KernelStatusSource(EventLoop& loop, const Topology::Node& node, const NetNamespace& space,
                     EventLoop::Callback on_input)
      : loop_(loop), node_(node), space_(space), on_input_(std::move(on_input)) {}

  StatusChange start(TimePoint now) override;
  void stop() override { watch_.reset(); }
  void collect(std::vector<StatusChange>& changes, TimePoint now) override;
  FrameCounts sample(StatusChange& change) override;
  TimePoint next_deadline() const override { return reads_due_ > 0 ? next_read_ : never; }

 private:
  /// What exists only while somebody watches.
  struct Watch {
    KernelMonitor monitor{KernelMonitor::Scope::with_routes_and_neighbors};
    FrameCounters counters;
    std::unique_ptr<EventLoop::Watch> readable;
    std::unique_ptr<KernelTables> tables;
    std::map<Prefix, std::string> lines;  ///< Of the routes that are shown.
    std::size_t route_count = 0;
    std::vector<NeighborSummary> neighbors;
    bool has_notices = false;
  };

  void await_notices();
  void replay_notices(std::vector<StatusChange>& changes, TimePoint now);
  /// The line that says how the prefix's route has changed, if it has.
  std::string update_route(const Prefix& prefix);
  void read_tables(StatusChange& change);
  void update_neighbors(StatusChange& change);

  EventLoop& loop_;
  const Topology::Node& node_;
  const NetNamespace& space_;
  EventLoop::Callback on_input_;
  std::unique_ptr<Watch> watch_;
  int reads_due_ = 0;
  TimePoint next_read_;
};

}  // namespace vnet
