#pragma once

#include <functional>
#include <map>
#include <set>

#include "control/rate_meter.hpp"
#include "lab/running_lab.hpp"
#include "view/view_state.hpp"

namespace vnet {

/// Polls what cannot be subscribed to, because it runs an earlier release.
class LabPoller {
 public:
  /// `publish` is called whenever the state may have a patch.
  LabPoller(RunningLab& lab, view::ViewState& state, std::function<void()> publish);

  void add_supervisor() { polls_supervisor_ = true; }
  void add_node(std::size_t node) { nodes_.try_emplace(node); }
  void remove_node(std::size_t node) { nodes_.erase(node); }
  bool has_work() const { return polls_supervisor_ || !nodes_.empty(); }

  // The loop runs during both, and nodes may be added and removed meanwhile. They throw `Error` if
  // the lab has ended.
  void poll_all();
  /// Between two rounds. It polls only for faults.
  void rest();

 private:
  struct PolledNode {
    TimePoint next_poll;
    TimePoint next_sample;
    RateMeter meter;
  };

  void poll_faults();
  void poll_addresses();
  void poll_node(std::size_t node);
  void take_summary(std::size_t node, StatusSummary summary, TimePoint asked);

  RunningLab& lab_;
  view::ViewState& state_;
  std::function<void()> publish_;
  bool polls_supervisor_ = false;
  std::map<std::size_t, PolledNode> nodes_;
  std::vector<bool> is_running_;          ///< Empty unless the supervisor is polled.
  std::set<std::size_t> nodes_at_fault_;  ///< The ends of the links that changed last.
  TimePoint fault_seen_;
  TimePoint next_addresses_;
  Duration round_time_{};
};

}  // namespace vnet
