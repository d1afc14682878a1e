#include "lab/watch/machine_watch.hpp"

#include <algorithm>
#include <utility>

#include "io/control_socket.hpp"

namespace vnet {
namespace {

/// Long enough for the supervisor to say that a node which has hung up has ended.
constexpr Duration reconnect_delay = 50ms;
/// Two heartbeats are then missing.
constexpr int silent_after_seconds = 2 * WatchStatusRequest::heartbeat_interval / 1s + 1;

Descriptor supervisor_connection(const LabDirectory& lab) {
  Descriptor socket = control::connect(lab.supervisor_socket());
  if (!socket) throw Error("the lab {} has ended, or is still starting", lab.name());
  return socket;
}

/// So that all nodes together send no more than some 3,000 events a second.
Duration batch_interval_for(const Topology& topology) {
  return std::clamp<Duration>(static_cast<int>(topology.nodes.size()) * 300us, 10ms, 1s);
}

}  // namespace

MachineWatch::MachineWatch(EventLoop& loop, const LabDirectory& lab, const Topology& topology,
                           Handlers handlers)
    : loop_(loop),
      lab_(lab),
      topology_(topology),
      handlers_(std::move(handlers)),
      nodes_(topology.nodes.size()),
      retry_timer_(loop, [this] { connect_to_nodes(); }),
      silence_timer_(loop, [this] { count_silence(); }),
      supervisor_(loop, supervisor_connection(lab), to_wire(WatchOverviewRequest{}),
                  {std::bind_front(&MachineWatch::take_overview, this), handlers_.on_end}) {
  allow_many_descriptors();  // one for each node
  silence_timer_.expire_by(EventLoop::now() + 1s);
}

void MachineWatch::take_overview(const JsonValue& event) {
  OverviewChange change;
  read_json(event, change);
  for (const auto& [index, is_running] : change.running) {
    if (index >= nodes_.size()) throw Error("the lab has no node {}", index);
    if (nodes_[index].stream) nodes_[index].stream->drain();
    nodes_[index] = {.is_wanted = is_running};
    if (is_running) retry_timer_.expire_by(EventLoop::now());
  }
  handlers_.on_event({.sent = EventLoop::now().time_since_epoch(), .overview = std::move(change)});
}

void MachineWatch::connect_to_nodes() {
  const WireRequest request = to_wire(WatchStatusRequest{batch_interval_for(topology_)});
  for (std::size_t index = 0; index < nodes_.size(); ++index) {
    WatchedNode& node = nodes_[index];
    if (!node.is_wanted || node.stream) continue;
    try {
      if (Descriptor socket = control::connect(lab_.node_socket(topology_.nodes[index].name))) {
        node.stream = std::make_unique<ControlStream>(
            loop_, std::move(socket), request,
            ControlStream::Handlers{std::bind_front(&MachineWatch::take_changes, this, index),
                                    std::bind_front(&MachineWatch::handle_end, this, index)});
        continue;
      }
    } catch (const Error&) {
      // Descriptors have run out. The later nodes, and a few earlier ones, make room for polling.
      constexpr std::size_t spare_descriptors = 64;
      for (std::size_t other = index - std::min(index, spare_descriptors); other < nodes_.size();
           ++other) {
        if (nodes_[other].is_wanted) handle_end(other, ControlStream::Ending::refused);
      }
      return;
    }
    const bool is_starting = node.quiet_seconds < silent_after_seconds;
    retry_timer_.expire_by(EventLoop::now() + (is_starting ? reconnect_delay : 1s));
  }
}

void MachineWatch::take_changes(std::size_t index, const JsonValue& event) {
  WatchedNode& node = nodes_[index];
  NodeUpdate update{.node = index};
  read_json(event, update.changes);
  const bool was_silent = std::exchange(node.quiet_seconds, 0) >= silent_after_seconds;
  if (update.changes.empty() && !was_silent) return;
  if (!update.changes.empty() && std::exchange(node.has_gap, false))
    update.changes.front().follows_gap = true;
  node.has_answered = true;
  tell(std::move(update));
}

void MachineWatch::handle_end(std::size_t index, ControlStream::Ending ending) {
  WatchedNode& node = nodes_[index];
  node.stream.reset();
  node.has_gap = node.has_answered;
  node.is_wanted = ending != ControlStream::Ending::refused;
  if (!node.is_wanted) return tell({index, NodeUpdate::Contact::refuses});
  retry_timer_.expire_by(EventLoop::now() + reconnect_delay);
}

void MachineWatch::count_silence() {
  silence_timer_.expire_by(EventLoop::now() + 1s);
  for (std::size_t index = 0; index < nodes_.size(); ++index) {
    WatchedNode& node = nodes_[index];
    if (node.is_wanted && ++node.quiet_seconds == silent_after_seconds)
      tell({index, NodeUpdate::Contact::silent});
  }
}

void MachineWatch::tell(NodeUpdate update) const {
  handlers_.on_event({.sent = EventLoop::now().time_since_epoch(), .node = std::move(update)});
}

}  // namespace vnet
