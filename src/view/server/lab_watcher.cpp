#include "view/server/lab_watcher.hpp"

#include <algorithm>
#include <chrono>
#include <utility>

namespace vnet {
namespace {

constexpr Duration fault_poll_interval = 25ms;
constexpr Duration max_rest_between_rounds = 120ms;
constexpr Duration frame_counts_interval = 500ms;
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

double milliseconds_since_1970() {
  return in_milliseconds(std::chrono::system_clock::now().time_since_epoch());
}

}  // namespace

LabWatcher::LabWatcher(EventLoop& loop, const LabDirectory& directory, ViewFeed& feed)
    : lab_(loop, directory),
      supervisor_(lab_.supervisor()),
      state_(lab_.topology()),
      feed_(feed),
      next_poll_(lab_.topology().nodes.size()) {
  lab_.set_reply_timeout(node_reply_timeout);
}

void LabWatcher::run() {
  for (;;) {
    const TimePoint began = EventLoop::now();
    if (supervisor_.wait_for_end(0s)) throw Error("the lab has ended");
    if (feed_.has_subscribers()) poll_all_nodes();
    // A large lab gets a longer rest.
    const Duration rest = std::min(3 * (EventLoop::now() - began), max_rest_between_rounds);
    const TimePoint rested = EventLoop::now() + rest;
    do {
      lab_.run_for(fault_poll_interval);
      if (feed_.has_subscribers()) poll_faults();
    } while (EventLoop::now() < rested);
  }
}

/// A fault shows at once, with the nodes at its ends, and does not wait for the others' turn.
void LabWatcher::poll_faults() {
  auto [links, running] = lab_.overview();
  is_running_ = std::move(running);
  std::set<std::size_t> ends;
  for (std::size_t link = 0; link < links.size(); ++link) {
    const bool has_changed = state_.set_link(link, links[link]);
    if (!has_changed || !has_sent_snapshot_) continue;
    for (const Topology::End& end : lab_.topology().links[link].ends) ends.insert(end.node);
  }
  publish(false);
  if (!ends.empty()) {
    nodes_at_fault_ = std::move(ends);
    fault_seen_ = EventLoop::now();
  }
  if (EventLoop::now() > fault_seen_ + close_watch_time) return;
  for (const std::size_t node : nodes_at_fault_) poll_node(node);
  publish(false);
}

/// The supervisor reads every namespace for this, so a large lab is asked less often.
void LabWatcher::poll_addresses() {
  const TimePoint asked = EventLoop::now();
  if (asked < next_addresses_) return;
  state_.set_addresses(lab_.addresses());
  publish(false);
  next_addresses_ = asked + std::max(min_address_poll_interval, 30 * (EventLoop::now() - asked));
}

void LabWatcher::poll_all_nodes() {
  poll_addresses();
  const bool is_large = next_poll_.size() > large_lab_size;
  TimePoint faults_polled;
  for (std::size_t node = 0; node < next_poll_.size(); ++node) {
    if (EventLoop::now() - faults_polled > fault_poll_interval) {
      poll_faults();
      while (is_large && EventLoop::now() < fault_seen_ + repair_pause) {
        lab_.run_for(20ms);
        poll_faults();
      }
      faults_polled = EventLoop::now();
    }
    poll_node(node);
  }
  const bool with_frames_sent = EventLoop::now() >= next_frame_counts_;
  if (with_frames_sent) next_frame_counts_ = EventLoop::now() + frame_counts_interval;
  publish(with_frames_sent);

  if (has_sent_snapshot_ && !feed_.is_snapshot_wanted()) return;
  const view::Snapshot snapshot{milliseconds_since_1970(), view::describe_lab(lab_.topology()),
                                state_.whole()};
  feed_.publish_snapshot(to_json(snapshot), !has_sent_snapshot_);
  has_sent_snapshot_ = true;
}

void LabWatcher::poll_node(std::size_t node) {
  const Topology::Node& own = lab_.topology().nodes[node];
  if (!is_running_[node]) return state_.set_node_without_answer(node, view::NodeStatus::stopped);
  const TimePoint asked = EventLoop::now();
  if (asked < next_poll_[node]) return;
  try {
    state_.set_node(node, lab_.ask(own.name, StatusSummaryRequest{state_.routes_version(node)}));
    if (!state_.routes_version(node)) next_poll_[node] = asked + kernel_poll_interval;
  } catch (const Error&) {
    // One that fails at once is starting or ending.
    const bool hangs =
        EventLoop::now() - asked > node_reply_timeout / 2 || !lab_.topology().is_manageable(own);
    state_.set_node_without_answer(node,
                                   hangs ? view::NodeStatus::silent : view::NodeStatus::stopped);
    if (hangs) next_poll_[node] = EventLoop::now() + silent_node_poll_interval;
  }
}

void LabWatcher::publish(bool with_frames_sent) {
  if (!with_frames_sent && !state_.has_patch()) return;
  const view::Update update{milliseconds_since_1970(), state_.take_patch(with_frames_sent)};
  if (has_sent_snapshot_) feed_.publish(to_json(update));
}

}  // namespace vnet
