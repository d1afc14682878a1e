#include "mixnet/spanning_tree.hpp"

#include <algorithm>
#include <utility>

namespace vnet::mixnet {
namespace {

/// A node further from the root could not reach it with a source route either.
constexpr std::uint16_t max_hops = max_route_length + 1;

PriorityVector one_hop_further(PriorityVector priority) {
  return {priority.root, static_cast<std::uint16_t>(priority.hops + 1)};
}

/// The specification can be read to say that the root's own priority vector is passed on unchanged.
/// Such a hello says nothing new about the neighbour.
Stp as_own_priority(const Stp& stp, const SpanningTree::Neighbor& sender) {
  const bool is_roots_priority = stp.hops == 0 && stp.root == sender.priority.root &&
                                 (stp.sender == stp.root || stp.sender == sender.address);
  return is_roots_priority ? Stp{stp.root, sender.priority.hops, sender.address} : stp;
}

}  // namespace

SpanningTree::SpanningTree(const Config& config, Sender send)
    : address_(config.address),
      hello_(config.hello),
      reelection_(config.reelection),
      send_(std::move(send)),
      priority_{config.address, 0} {}

PortId SpanningTree::add_port() {
  ports_.emplace_back();
  return ports_.size() - 1;
}

void SpanningTree::set_port_up(PortId port, bool up, TimePoint now) {
  if (ports_[port].up == up) return;
  const std::optional<Address> basic = basic_neighbor(port);
  ports_[port] = Port{.up = up, .basic_neighbor = basic};
  if (up && basic) {
    // A child that has not noticed the outage will not introduce itself again.
    add_quiet_neighbor(port, *basic);
    if (auto& remembered = ports_[port].neighbor) remembered->is_confirmed = false;
  }
  if (!elect(now)) send_hello(port, timer_mark(), now);
}

void SpanningTree::add_quiet_neighbor(PortId port, Address address) {
  if (!ports_[port].up) return;
  ports_[port].basic_neighbor = address;
  ports_[port].neighbor = {.address = address,
                           .priority = {address, 0},
                           .is_basic = true,
                           .is_prunable = false,
                           .is_candidate = false,
                           .may_be_child = true};
}

void SpanningTree::handle_forgotten(PortId port) { ports_[port].echoes_hellos = true; }

SpanningTree::Neighbor SpanningTree::basic_neighbor_after(PortId id, const Stp& stp,
                                                          TimePoint now) const {
  const Port& port = ports_[id];
  const Neighbor* before = port.neighbor && port.neighbor->is_basic ? &*port.neighbor : nullptr;
  const Stp own = before == nullptr ? stp : as_own_priority(stp, *before);
  Neighbor heard{own.sender, {own.root, own.hops}, now + reelection_, true};
  heard.may_be_child = heard.priority >= one_hop_further(priority_);
  heard.is_prunable = !port.basic_neighbor;
  heard.steady_since = now;
  if (before == nullptr || before->address != heard.address) return heard;

  heard.is_prunable = before->is_prunable && heard.priority <= before->priority;
  const Duration longest_gap = 2 * hello_ + hello_ / 2;
  const bool is_on_time = before->expires != never && heard.expires - before->expires < longest_gap;
  const bool has_heard_us = id == parent_ || now - port.last_sent_at < longest_gap;
  if (heard.priority == before->priority && heard.priority <= one_hop_further(priority_) &&
      is_on_time && has_heard_us)
    heard.steady_since = std::min(now, before->steady_since);
  return heard;
}

void SpanningTree::receive(PortId id, const Stp& stp, StpMarking mark, TimePoint now) {
  Port& port = ports_[id];
  const Neighbor heard = mark == StpMarking::none
                             ? basic_neighbor_after(id, stp, now)
                             : Neighbor{.address = stp.sender,
                                        .priority = {stp.root, stp.hops},
                                        .expires = now + reelection_,
                                        .is_prunable = mark == StpMarking::hello};
  const std::optional<Neighbor> before = std::exchange(port.neighbor, heard);
  const bool is_new =
      !before || before->address != heard.address || before->is_basic != heard.is_basic;
  port.basic_neighbor = heard.is_basic ? std::optional(heard.address) : std::nullopt;
  if (is_new) port.last_sent.reset();
  if (elect(now, mark == StpMarking::keepalive ? std::nullopt : std::optional(id))) return;

  if (id == parent_) {
    // The root's hello goes on over every other link.
    for (PortId other = 0; other < ports_.size(); ++other) {
      if (other != id)
        send_hello(other, mark == StpMarking::keepalive ? mark : StpMarking::hello, now);
    }
  }
  if (heard.is_basic) {
    // A parent may keep the link blocked until it has our priority vector.
    if (id == parent_ && (port.last_sent != priority_ || port.echoes_hellos))
      send_hello(id, StpMarking::hello, now);
  } else if (is_new ||
             (heard.priority > before->priority && heard.priority > one_hop_further(priority_))) {
    // A newcomer, or a neighbour that has just lost its path to the root, need not wait for the
    // next hello.
    send_hello(id, timer_mark(), now);
  }
}

/// A basic neighbour is gone only if it had been speaking steadily. If not, it may be our child, or
/// one that keeps hellos off the links that it has blocked.
void SpanningTree::expire(Port& port) {
  if (!port.neighbor) return;
  Neighbor& neighbor = *port.neighbor;
  const TimePoint last_heard = neighbor.expires - reelection_;
  if (!neighbor.is_basic || neighbor.steady_since <= last_heard - reelection_) {
    port.neighbor.reset();
  } else {
    neighbor.expires = never;
    neighbor.is_candidate = false;
    neighbor.is_prunable = false;
  }
}

void SpanningTree::handle_timeout(TimePoint now) {
  for (Port& port : ports_) {
    if (port.neighbor && port.neighbor->expires <= now) expire(port);
  }
  std::erase_if(hold_downs_, [&](const auto& entry) { return entry.second.until <= now; });
  elect(now);
  for (PortId port = 0; port < ports_.size(); ++port) {
    if (ports_[port].next_hello <= now) send_hello(port, timer_mark(), now);
  }
}

TimePoint SpanningTree::next_deadline() const {
  TimePoint earliest = never;
  for (const Port& port : ports_) {
    earliest =
        std::min({earliest, port.next_hello, port.neighbor ? port.neighbor->expires : never});
  }
  for (const auto& [root, hold] : hold_downs_) earliest = std::min(earliest, hold.until);
  return earliest;
}

bool SpanningTree::is_downstream(PortId port) const {
  const std::optional<Neighbor>& heard = neighbor(port);
  return heard &&
         (heard->is_basic ? heard->may_be_child : heard->priority == one_hop_further(priority_));
}

bool SpanningTree::awaits_neighbor(PortId port) const {
  return ports_[port].up && !neighbor(port) && !basic_neighbor(port);
}

SpanningTree::RootPath SpanningTree::best_root_path() const {
  RootPath best{.priority = {address_, 0}};
  for (PortId port = 0; port < ports_.size(); ++port) {
    const std::optional<Neighbor>& heard = neighbor(port);
    if (!heard || !heard->is_candidate || heard->priority.hops >= max_hops) continue;
    const auto hold = hold_downs_.find(heard->priority.root);
    if (hold != hold_downs_.end() && heard->priority.hops > hold->second.hops) continue;
    best = std::min(best, RootPath{one_hop_further(heard->priority), heard->address, port});
  }
  return best;
}

bool SpanningTree::elect(TimePoint now, std::optional<PortId> hello_from) {
  RootPath best = best_root_path();
  if (best.priority > priority_) {
    hold_downs_.try_emplace(priority_.root, HoldDown{priority_.hops, now + 2 * hello_});
    best = best_root_path();
  }
  parent_ = best.port;
  const PriorityVector before = std::exchange(priority_, best.priority);
  review_basic_neighbors(before);
  if (priority_ == before) return false;
  const StpMarking mark = parent_ == hello_from ? StpMarking::hello : timer_mark();
  for (PortId port = 0; port < ports_.size(); ++port) send_hello(port, mark, now);
  return true;
}

void SpanningTree::review_basic_neighbors(PriorityVector before) {
  for (PortId port = 0; port < ports_.size(); ++port) {
    std::optional<Neighbor>& heard = ports_[port].neighbor;
    if (!heard || !heard->is_basic) continue;
    heard->is_candidate = port == parent_;
    if (port == parent_) heard->may_be_child = false;
    if (priority_ == before) continue;
    // A child follows us wherever we go, and another neighbour may join it, both without a word.
    heard->may_be_child |= heard->priority >= one_hop_further(priority_);
    heard->is_prunable &= priority_ < before;
    heard->steady_since = never;
  }
}

/// The root speaks every hello interval. Other nodes pass that on, and send a keepalive on a port
/// that has been quiet for two intervals, so that a parent also notices a dead link.
void SpanningTree::send_hello(PortId id, StpMarking mark, TimePoint now) {
  Port& port = ports_[id];
  if (!port.up) return;
  if (port.basic_neighbor && mark == StpMarking::keepalive) {
    port.next_hello = never;
    return;
  }
  port.next_hello = now + (parent_ ? 2 * hello_ : hello_);
  port.last_sent = priority_;
  port.last_sent_at = now;
  send_(id, Stp{priority_.root, priority_.hops, address_}, mark, now);
}

}  // namespace vnet::mixnet
