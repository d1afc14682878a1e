#pragma once

#include <map>
#include <memory>
#include <set>
#include <vector>

#include "io/watchers.hpp"
#include "lab/running_lab.hpp"
#include "lab/watch/machine_watch.hpp"
#include "view/server/lab_poller.hpp"
#include "view/server/view_feed.hpp"
#include "view/view_state.hpp"

namespace vnet {

/// Follows one run of a lab, on each of its machines, and tells the feed what changes.
/// lab/watch/lab_changes.hpp has the overview.
class LabWatcher {
 public:
  /// Throws `Error` unless the lab runs.
  LabWatcher(EventLoop& loop, const LabDirectory& directory, ViewFeed& feed);

  /// Ends by throwing: `Error` when the lab goes, and `Interrupted`.
  [[noreturn]] void run();

 private:
  struct Machine {
    std::optional<std::size_t> index;  ///< Empty for this one.
    std::vector<std::size_t> nodes;
    std::unique_ptr<PartitionWatch> watch;
    TimePoint next_attempt;  ///< To subscribe. It is `never` while that is done, or was refused.
    bool has_gap = false;
    std::map<std::size_t, LinkState> links;  ///< As its supervisor sees them.
  };

  void subscribe(Machine& machine);
  void handle_end(Machine& machine, ControlStream::Ending ending);
  void take_event(Machine& machine, MachineEvent event);
  void take_overview(Machine& machine, OverviewChange change, Duration at);
  void take_node_update(NodeUpdate update, Duration clock_offset);
  void combine_link(std::size_t link);
  /// `at` is since 1970. `gap` names whose changes were lost.
  void publish(Duration at, std::optional<std::string> gap = {});
  void wait();

  EventLoop& loop_;
  RunningLab lab_;
  ProcessHandle supervisor_;
  view::ViewState state_;
  ViewFeed& feed_;
  LabPoller poller_;
  LabAddresses addresses_;
  std::vector<Machine> machines_;  ///< The first is this one.
  /// The first snapshot waits a little for these nodes, whose routes would otherwise look new.
  std::set<std::size_t> unheard_;
  TimePoint first_snapshot_by_;
  /// Tells this run of the lab from others. Empty until pages may see it.
  std::optional<std::uint64_t> run_;
  bool has_work_ = false;
};

}  // namespace vnet
