#include "view/server/lab_watcher.hpp"

#include <algorithm>
#include <chrono>
#include <utility>

#include "lab/watch/remote_watch.hpp"

namespace vnet {
namespace {

constexpr Duration resubscribe_delay = 1s;
constexpr Duration max_wait_for_nodes = 3s;

Duration time_since_1970() { return std::chrono::system_clock::now().time_since_epoch(); }

}  // namespace

LabWatcher::LabWatcher(EventLoop& loop, const LabDirectory& directory, ViewFeed& feed)
    : loop_(loop),
      lab_(loop, directory),
      supervisor_(lab_.supervisor()),
      state_(lab_.topology()),
      feed_(feed),
      poller_(lab_, state_, [this] { publish(time_since_1970()); }),
      addresses_(planned_addresses(lab_.topology())),
      machines_(1) {
  lab_.overview();  // which waits until the supervisor has built the lab
  const Topology& topology = lab_.topology();
  std::map<std::size_t, std::vector<std::size_t>> distant_nodes;
  for (std::size_t node = 0; node < topology.nodes.size(); ++node) {
    const Topology::Node& own = topology.nodes[node];
    state_.set_node_without_answer(node, view::NodeStatus::silent);
    if (!topology.is_manageable(own)) continue;
    (topology.is_here(own) ? machines_.front().nodes : distant_nodes[own.machine]).push_back(node);
    unheard_.insert(node);
  }
  for (auto& [index, nodes] : distant_nodes) machines_.push_back({index, std::move(nodes)});
  for (std::size_t link = 0; link < topology.links.size(); ++link)
    state_.set_link(link, LinkState::initial(topology.links[link]));
  state_.take_patch();
  first_snapshot_by_ = EventLoop::now() + max_wait_for_nodes;
}

void LabWatcher::run() {
  for (;;) {
    has_work_ = false;
    if (supervisor_.wait_for_end(0s)) throw Error("the lab has ended");
    for (Machine& machine : machines_) {
      if (EventLoop::now() >= machine.next_attempt) subscribe(machine);
    }
    if (!run_ && (unheard_.empty() || EventLoop::now() >= first_snapshot_by_))
      run_ = feed_.restart();
    // Polling is dear, so it needs an open page. A snapshot must then wait for a round.
    const bool is_wanted = feed_.is_snapshot_wanted();
    const bool polls = poller_.has_work() && feed_.subscriber_count() > 0;
    if (polls) poller_.poll_all();
    if (is_wanted && run_) {
      feed_.publish_snapshot(to_json(view::Snapshot{
          feed_.last_id(), *run_, view::describe_lab(lab_.topology()), state_.whole()}));
    }
    if (polls) {
      poller_.rest();
    } else {
      wait();
    }
  }
}

void LabWatcher::wait() {
  TimePoint deadline = run_ ? never : first_snapshot_by_;
  for (const Machine& machine : machines_) deadline = std::min(deadline, machine.next_attempt);
  const auto page = loop_.watch(feed_.descriptor());
  const auto end = loop_.watch(supervisor_.descriptor());
  for (const auto* watch : {&page, &end}) (*watch)->when_readable([this] { has_work_ = true; });
  loop_.run_until([this] { return has_work_; }, deadline);
  if (loop_.stopped()) throw Interrupted{};
}

void LabWatcher::subscribe(Machine& machine) {
  PartitionWatch::Handlers handlers{
      std::bind_front(&LabWatcher::take_event, this, std::ref(machine)),
      std::bind_front(&LabWatcher::handle_end, this, std::ref(machine))};
  machine.next_attempt = never;
  if (!machine.index) {
    machine.watch = std::make_unique<MachineWatch>(loop_, lab_.directory(), lab_.topology(),
                                                   std::move(handlers));
    return;
  }
  // Without its marker the lab is going down, and a new connection would outlast it.
  const RemoteMachine remote(lab_.directory(), lab_.topology(), *machine.index);
  if (exists(remote.marker())) {
    machine.watch = std::make_unique<RemoteWatch>(loop_, remote, std::move(handlers));
  } else {
    machine.next_attempt = EventLoop::now() + resubscribe_delay;
  }
}

void LabWatcher::handle_end(Machine& machine, ControlStream::Ending ending) {
  has_work_ = true;
  machine.watch.reset();
  if (ending == ControlStream::Ending::refused) {
    if (!machine.index) poller_.add_supervisor();
    for (const std::size_t node : machine.nodes) poller_.add_node(node);
    for (const auto& [link, state] : std::exchange(machine.links, {})) combine_link(link);
  } else {
    machine.next_attempt = EventLoop::now() + resubscribe_delay;
    machine.has_gap = run_.has_value();
  }
  for (const std::size_t node : machine.nodes) {
    unheard_.erase(node);
    if (machine.index && ending == ControlStream::Ending::broken)
      state_.set_status(node, view::NodeStatus::silent);
  }
  publish(time_since_1970());
}

void LabWatcher::take_event(Machine& machine, MachineEvent event) {
  // Another machine's clock may be wrong, so only the age of its changes counts.
  const Duration clock_offset =
      machine.index ? time_since_1970() - event.sent : EventLoop::clock_offset();
  if (event.overview) {
    const Duration at = event.overview->at + clock_offset;
    take_overview(machine, std::move(*event.overview), at);
  }
  if (event.node) take_node_update(std::move(*event.node), clock_offset);
  if (!run_ && unheard_.empty()) has_work_ = true;
}

void LabWatcher::take_overview(Machine& machine, OverviewChange change, Duration at) {
  const Topology& topology = lab_.topology();
  if (std::exchange(machine.has_gap, false) || change.follows_gap) {
    publish(at, machine.index ? "the machine " + topology.machines[*machine.index].name
                              : std::string("the lab"));
  }
  for (const auto& [link, state] : change.links) {
    if (link >= topology.links.size()) throw Error("the lab has no link {}", link);
    if (machine.index && !topology.machines_of(topology.links[link]).contains(*machine.index))
      continue;
    machine.links[link] = state.parse(topology);
    combine_link(link);
  }
  for (const auto& [node, is_running] : change.running) {
    if (node >= topology.nodes.size()) throw Error("the lab has no node {}", node);
    poller_.remove_node(node);
    if (!is_running) unheard_.erase(node);
    state_.set_status(node, is_running ? view::NodeStatus::running : view::NodeStatus::stopped);
  }
  publish(at);
  if (change.addresses.empty()) return;
  for (auto& [node, addresses] : change.addresses) {
    if (node < addresses_.size()) addresses_[node] = std::move(addresses);
  }
  state_.set_addresses(addresses_);
  publish(at);
}

/// Only the machine of an end can see whether a program has changed its device.
void LabWatcher::combine_link(std::size_t link) {
  const auto own = machines_.front().links.find(link);
  if (own == machines_.front().links.end()) return;
  LinkState state = own->second;
  bool is_first = true;
  for (const Machine& machine : machines_) {
    const auto seen = machine.links.find(link);
    if (!machine.index || seen == machine.links.end()) continue;
    if (std::exchange(is_first, false)) {
      state.down.clear();
      state.mtu = seen->second.mtu;
    }
    state.down.insert(seen->second.down.begin(), seen->second.down.end());
    state.mtu = std::min(state.mtu, seen->second.mtu);
  }
  state_.set_link(link, state);
}

void LabWatcher::take_node_update(NodeUpdate update, Duration clock_offset) {
  const std::size_t node = update.node;
  if (node >= lab_.topology().nodes.size()) throw Error("the lab has no node {}", node);
  unheard_.erase(node);
  if (update.contact == NodeUpdate::Contact::refuses) {
    poller_.add_node(node);
    has_work_ = true;
    return;
  }
  const bool answers = update.contact == NodeUpdate::Contact::answers;
  state_.set_status(node, answers ? view::NodeStatus::running : view::NodeStatus::silent);
  publish(time_since_1970());
  for (StatusChange& change : update.changes) {
    const Duration at = change.at + clock_offset;
    if (change.follows_gap) publish(at, lab_.topology().nodes[node].name);
    state_.change_node(node, std::move(change));
    publish(at);
  }
}

void LabWatcher::publish(Duration at, std::optional<std::string> gap) {
  if (!state_.has_patch() && !gap) return;
  view::StatePatch patch = state_.take_patch();
  if (!run_) return;
  feed_.publish(to_json(
      view::Update{feed_.last_id() + 1, in_milliseconds(at), std::move(patch), std::move(gap)}));
}

}  // namespace vnet
