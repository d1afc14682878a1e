#include "view/server/lab_poller.hpp"

#include <algorithm>
#include <utility>

namespace vnet {
namespace {

constexpr Duration fault_poll_interval = 25ms;
constexpr Duration max_rest_between_rounds = 120ms;
constexpr Duration min_address_poll_interval = 500ms;
/// For this long after a fault, the nodes at its ends are polled as often as the links.
constexpr Duration close_watch_time = 1s;
/// In a large lab, polling every node would take the processor from the repair, and from the page
/// that is to show it.
constexpr Duration repair_pause = 200ms;
constexpr std::size_t large_lab_size = 50;

constexpr Duration node_reply_timeout = 1s;
/// The kernel's tables have no version, and are read whole each time.
constexpr Duration kernel_poll_interval = 100ms;
/// A node that hangs must not hold up the rest.
constexpr Duration silent_node_poll_interval = 5s;

}  // namespace

LabPoller::LabPoller(RunningLab& lab, view::ViewState& state, std::function<void()> publish)
    : lab_(lab), state_(state), publish_(std::move(publish)) {
  lab_.set_reply_timeout(node_reply_timeout);
}

void LabPoller::poll_all() {
  const TimePoint began = EventLoop::now();
  poll_addresses();
  poll_faults();
  TimePoint faults_polled = EventLoop::now();
  for (std::size_t node = 0; node < lab_.topology().nodes.size(); ++node) {
    if (EventLoop::now() - faults_polled > fault_poll_interval) {
      poll_faults();
      while (nodes_.size() > large_lab_size && EventLoop::now() < fault_seen_ + repair_pause) {
        lab_.run_for(20ms);
        poll_faults();
      }
      faults_polled = EventLoop::now();
    }
    poll_node(node);
  }
  round_time_ = EventLoop::now() - began;
}

/// A large lab gets a longer one.
void LabPoller::rest() {
  const TimePoint rested = EventLoop::now() + std::min(3 * round_time_, max_rest_between_rounds);
  do {
    lab_.run_for(fault_poll_interval);
    poll_faults();
  } while (EventLoop::now() < rested);
}

/// A fault shows at once, with the nodes at its ends, and does not wait for the others' turn.
void LabPoller::poll_faults() {
  if (!polls_supervisor_) return;
  auto [links, running] = lab_.overview();
  const bool is_first = std::exchange(is_running_, std::move(running)).empty();
  std::set<std::size_t> ends;
  for (std::size_t link = 0; link < links.size(); ++link) {
    if (!state_.set_link(link, links[link]) || is_first) continue;
    for (const Topology::End& end : lab_.topology().links[link].ends) ends.insert(end.node);
  }
  publish_();
  if (!ends.empty()) {
    nodes_at_fault_ = std::move(ends);
    fault_seen_ = EventLoop::now();
  }
  if (EventLoop::now() > fault_seen_ + close_watch_time) return;
  for (const std::size_t node : nodes_at_fault_) poll_node(node);
}

/// The supervisor reads every namespace for this, so a large lab is asked less often.
void LabPoller::poll_addresses() {
  const TimePoint asked = EventLoop::now();
  if (!polls_supervisor_ || asked < next_addresses_) return;
  state_.set_addresses(lab_.addresses());
  publish_();
  next_addresses_ = asked + std::max(min_address_poll_interval, 30 * (EventLoop::now() - asked));
}

void LabPoller::poll_node(std::size_t node) {
  const TimePoint asked = EventLoop::now();
  if (!nodes_.contains(node)) return;
  if (!is_running_.empty() && !is_running_[node]) {
    state_.set_node_without_answer(node, view::NodeStatus::stopped);
    return publish_();
  }
  if (asked < nodes_[node].next_poll) return;
  try {
    const StatusSummaryRequest request{state_.routes_version(node)};
    take_summary(node, lab_.ask(lab_.topology().nodes[node].name, request), asked);
  } catch (const Error&) {
    if (!nodes_.contains(node)) return;
    // One that fails at once is starting or ending.
    const bool hangs = EventLoop::now() - asked > node_reply_timeout / 2;
    state_.set_node_without_answer(node,
                                   hangs ? view::NodeStatus::silent : view::NodeStatus::stopped);
    nodes_[node] = {.next_poll = hangs ? EventLoop::now() + silent_node_poll_interval : asked};
  }
  publish_();
}

void LabPoller::take_summary(std::size_t node, StatusSummary summary, TimePoint asked) {
  if (!nodes_.contains(node)) return;
  PolledNode& polled = nodes_[node];
  if (!summary.routes_version) polled.next_poll = asked + kernel_poll_interval;
  FrameCounts counts = std::move(summary.frames_sent);
  state_.set_node(node, std::move(summary));
  if (asked < polled.next_sample) return;
  polled.next_sample = asked + RateMeter::sample_interval;
  publish_();
  state_.change_node(node, {.rates = polled.meter.sample(std::move(counts), asked)});
}

}  // namespace vnet
