#pragma once

#include <map>
#include <vector>

#include "control/rate_meter.hpp"
#include "control/request_server.hpp"
#include "control/watch_messages.hpp"

namespace vnet {

/// Where a `StatusPublisher` learns of changes: a vnet node, or the kernel. It may throw `Error`.
class StatusSource {
 public:
  virtual ~StatusSource() = default;

  /// Returns everything. Changes count from here.
  virtual StatusChange start(TimePoint now) = 0;
  virtual void stop() = 0;
  /// Appends what has changed since the last call. It follows every input, and so must be cheap.
  virtual void collect(std::vector<StatusChange>& changes, TimePoint now) = 0;
  /// Adds to `change` what varies with every packet, and so is only sampled.
  virtual FrameCounts sample(StatusChange& change) = 0;
  /// When `collect` has work without further input.
  virtual TimePoint next_deadline() const { return never; }
};

/// Serves `WatchStatusRequest`. Without subscribers it does nothing.
class StatusPublisher {
 public:
  explicit StatusPublisher(StatusSource& source) : source_(source) {}

  void subscribe(const WatchStatusRequest& request, const Responder<WatchStatusRequest>& responder,
                 TimePoint now);
  void cancel(RequestId id);
  bool has_subscribers() const { return !subscribers_.empty(); }

  /// Follows every input to the source, and the deadline.
  void poll(TimePoint now);
  TimePoint next_deadline() const;

 private:
  void sample(TimePoint now);
  void send(TimePoint now);

  StatusSource& source_;
  std::map<RequestId, Responder<WatchStatusRequest>> subscribers_;
  Duration batch_interval_{};
  std::vector<StatusChange> unsent_;
  RateMeter meter_;
  std::optional<FrameRates> rates_;
  TimePoint last_sent_;
  TimePoint next_sample_;
};

}  // namespace vnet
