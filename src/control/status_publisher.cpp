#include "control/status_publisher.hpp"

#include <algorithm>
#include <utility>

namespace vnet {
namespace {

/// A sample waits this long for a keepalive to wake the node, which spares it a wake-up of its own.
constexpr Duration sample_slack = RateMeter::sample_interval / 2;

}  // namespace

/// The source has one starting point, so earlier subscribers get everything again.
void StatusPublisher::subscribe(const WatchStatusRequest& request,
                                const Responder<WatchStatusRequest>& responder, TimePoint now) {
  poll(now);
  StatusChange whole = source_.start(now);
  if (!unsent_.empty()) send(now);
  whole.rates = rates_;
  unsent_.push_back(std::move(whole));
  batch_interval_ = request.batch_interval;
  subscribers_.emplace(responder.id(), responder);
  send(now);
}

void StatusPublisher::cancel(RequestId id) {
  if (subscribers_.erase(id) == 0 || has_subscribers()) return;
  source_.stop();
  unsent_.clear();
  meter_ = {};
  rates_.reset();
}

void StatusPublisher::poll(TimePoint now) {
  if (!has_subscribers()) return;
  try {
    source_.collect(unsent_, now);
    if (now >= next_sample_) sample(now);
  } catch (const Error& error) {
    while (has_subscribers()) {
      subscribers_.begin()->second.fail(error.what());
      cancel(subscribers_.begin()->first);
    }
  }
  if (!unsent_.empty() && now >= last_sent_ + batch_interval_) send(now);
}

void StatusPublisher::sample(TimePoint now) {
  // At the same times for all nodes, so that a process that answers for many wakes once.
  constexpr Duration interval = RateMeter::sample_interval;
  next_sample_ = now + interval - now.time_since_epoch() % interval;
  StatusChange change{.at = now.time_since_epoch()};
  change.rates = meter_.sample(source_.sample(change), now);
  if (change.rates) rates_ = change.rates;
  if (!change.is_empty()) unsent_.push_back(std::move(change));
  if (now - last_sent_ >= WatchStatusRequest::heartbeat_interval - sample_slack) send(now);
}

void StatusPublisher::send(TimePoint now) {
  last_sent_ = now;
  const std::vector<StatusChange> changes = std::exchange(unsent_, {});
  for (const auto& [id, subscriber] : subscribers_) subscriber.send_event(changes);
}

TimePoint StatusPublisher::next_deadline() const {
  if (!has_subscribers()) return never;
  return std::min({next_sample_ + sample_slack, source_.next_deadline(),
                   unsent_.empty() ? never : last_sent_ + batch_interval_});
}

}  // namespace vnet
