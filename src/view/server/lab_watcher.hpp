#pragma once

#include <set>
#include <vector>

#include "lab/running_lab.hpp"
#include "view/server/view_feed.hpp"
#include "view/view_state.hpp"

namespace vnet {

/// Polls one run of a lab for what has changed, and tells the feed.
class LabWatcher {
 public:
  LabWatcher(EventLoop& loop, const LabDirectory& directory, ViewFeed& feed);

  /// Ends by throwing: `Error` when the lab goes, and `Interrupted`.
  [[noreturn]] void run();

 private:
  void poll_faults();
  void poll_addresses();
  void poll_all_nodes();
  void poll_node(std::size_t node);
  void publish(bool with_frames_sent);

  RunningLab lab_;
  ProcessHandle supervisor_;
  view::ViewState state_;
  ViewFeed& feed_;
  std::vector<TimePoint> next_poll_;  ///< By node.
  std::vector<bool> is_running_;
  std::set<std::size_t> nodes_at_fault_;  ///< The ends of the links that changed last.
  TimePoint fault_seen_;
  TimePoint next_frame_counts_;
  TimePoint next_addresses_;
  bool has_sent_snapshot_ = false;
};

}  // namespace vnet
