#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "io/control_stream.hpp"
#include "io/watchers.hpp"
#include "lab/lab_directory.hpp"
#include "lab/watch/lab_changes.hpp"

namespace vnet {

/// Follows the part of a lab that runs on one machine, until it is destroyed.
class PartitionWatch {
 public:
  /// They are as those of a `ControlStream`.
  struct Handlers {
    std::function<void(MachineEvent)> on_event;
    std::function<void(ControlStream::Ending)> on_end;
  };

  virtual ~PartitionWatch() = default;
};

/// For this machine: it subscribes to the supervisor, and to each node for as long as that runs.
class MachineWatch final : public PartitionWatch {
 public:
  /// Both must outlast it. Throws `Error` if the supervisor is not there.
  MachineWatch(EventLoop& loop, const LabDirectory& lab, const Topology& topology,
               Handlers handlers);

 private:
  struct WatchedNode {
    std::unique_ptr<ControlStream> stream;
    bool is_wanted = false;  ///< It runs, and has not refused.
    bool has_answered = false;
    bool has_gap = false;
    /// Counted, and not timed, so that a pause of this process makes no node silent.
    int quiet_seconds = 0;
  };

  void take_overview(const JsonValue& event);
  void take_changes(std::size_t index, const JsonValue& event);
  void handle_end(std::size_t index, ControlStream::Ending ending);
  void connect_to_nodes();
  void count_silence();
  void tell(NodeUpdate update) const;

  EventLoop& loop_;
  const LabDirectory& lab_;
  const Topology& topology_;
  Handlers handlers_;
  std::vector<WatchedNode> nodes_;
  DeadlineTimer retry_timer_;
  DeadlineTimer silence_timer_;
  ControlStream supervisor_;
};

}  // namespace vnet
