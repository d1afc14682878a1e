#include "lab/watch/overview_publisher.hpp"

#include <algorithm>
#include <utility>

#include "lab/local_addresses.hpp"

namespace vnet {
namespace {

/// The link's state tells whether they have carrier.
bool are_same_but_for_carrier(const NodeAddresses& a, const NodeAddresses& b) {
  return std::ranges::equal(a, b, [](OwnAddress one, const OwnAddress& other) {
    one.is_up = other.is_up;
    return one == other;
  });
}

/// Empty for an end on another machine, and for a device that has been removed.
std::optional<DeviceReader::Status> local_device(const Topology& topology, const Wiring& wiring,
                                                 std::size_t link, std::size_t end) {
  if (!topology.is_here(topology.nodes[topology.links[link].ends[end].node])) return std::nullopt;
  try {
    return wiring.device_at(link, end);
  } catch (const Error&) {
    return std::nullopt;
  }
}

}  // namespace

OverviewPublisher::OverviewPublisher(EventLoop& loop, const Topology& topology,
                                     const Wiring& wiring, Readers readers, RequestServer& requests)
    : loop_(loop), topology_(topology), wiring_(wiring), readers_(std::move(readers)) {
  requests.on_async<WatchOverviewRequest>(this, &OverviewPublisher::subscribe);
}

void OverviewPublisher::subscribe(const WatchOverviewRequest& /*request*/,
                                  const Responder<WatchOverviewRequest>& responder, TimePoint now) {
  if (subscribers_.empty()) start_watching();
  OverviewChange whole{.at = now.time_since_epoch()};
  for (std::size_t link = 0; link < links_.size(); ++link)
    whole.links.push_back({link, LinkStateText::of(topology_, links_[link])});
  for (const auto& [index, node] : nodes_) {
    whole.running[index] = node.is_running;
    whole.addresses[index] = node.addresses;
  }
  subscribers_.emplace(responder.id(), responder);
  responder.send_event(whole);
}

void OverviewPublisher::start_watching() {
  planned_ = planned_addresses(topology_);
  const auto links_by_node = topology_.links_by_node();
  std::map<std::size_t, WatchedNode> nodes;
  for (std::size_t index = 0; index < topology_.nodes.size(); ++index) {
    if (!topology_.is_here(topology_.nodes[index])) continue;
    KernelMonitor monitor = wiring_.namespace_of(index).inside(
        [] { return KernelMonitor(KernelMonitor::Scope::devices_and_addresses); });
    const std::vector<std::size_t>& links = links_by_node[index];
    nodes.emplace(
        index, WatchedNode{index, std::move(monitor), links,
                           read_node_addresses(topology_, wiring_, index, links, planned_[index]),
                           readers_.is_running(index)});
  }
  links_.clear();
  for (std::size_t link = 0; link < topology_.links.size(); ++link)
    links_.push_back(readers_.link_state(link));
  nodes_ = std::move(nodes);
  for (auto& [index, node] : nodes_) {
    node.readable = loop_.watch(node.monitor.descriptor());
    await_notices(node);
  }
}

void OverviewPublisher::cancel(RequestId id) {
  if (subscribers_.erase(id) == 0 || !subscribers_.empty()) return;
  nodes_.clear();
  links_.clear();
  planned_.clear();
}

void OverviewPublisher::guard(const std::function<void()>& work) {
  if (subscribers_.empty()) return;
  try {
    work();
  } catch (const Error& error) {
    while (!subscribers_.empty()) {
      subscribers_.begin()->second.fail(error.what());
      cancel(subscribers_.begin()->first);
    }
  }
}

void OverviewPublisher::await_notices(WatchedNode& node) {
  node.readable->when_readable([this, &node] {
    guard([&] {
      read_notices(node);
      await_notices(node);
    });
  });
}

void OverviewPublisher::read_notices(WatchedNode& node) {
  const std::vector<KernelNotice> notices = node.monitor.read();
  if (notices.empty()) return;
  for (const KernelNotice& notice : notices) {
    if (const auto* device = std::get_if<DeviceNotice>(&notice)) replay(node, *device);
    if (std::holds_alternative<OverflowNotice>(notice)) publish({.follows_gap = true});
  }
  for (const std::size_t link : node.links) publish_link(link, readers_.link_state(link));
  const NodeAddresses before = std::exchange(
      node.addresses,
      read_node_addresses(topology_, wiring_, node.index, node.links, planned_[node.index]));
  if (!are_same_but_for_carrier(before, node.addresses))
    publish({.addresses = {{node.index, node.addresses}}});
}

/// Publishes the link as it was when the kernel sent the notice, since the change may be undone.
void OverviewPublisher::replay(const WatchedNode& node, const DeviceNotice& notice) {
  for (const std::size_t link : node.links) {
    const Topology::Link& wire = topology_.links[link];
    bool is_meant = false;
    bool are_all_up = notice.is_up;
    std::size_t mtu = notice.mtu;
    for (std::size_t end = 0; end < wire.ends.size(); ++end) {
      const auto device = local_device(topology_, wiring_, link, end);
      if (device && wire.ends[end].node == node.index && device->name == notice.name) {
        is_meant = true;
        continue;
      }
      are_all_up = are_all_up && device && device->is_up;
      if (device) mtu = std::min(mtu, device->mtu);
    }
    if (!is_meant) continue;

    LinkState state = readers_.link_state(link);
    state.mtu = mtu;
    // An end on a bridge may be switched on and yet unplugged.
    if (are_all_up && !topology_.is_bridged(wire)) state.down.clear();
    for (const Topology::End& end : wire.ends) {
      if (!notice.is_up && (!wire.is_lan() || end.node == node.index)) state.down.insert(end.node);
    }
    return publish_link(link, state);
  }
}

void OverviewPublisher::check_link(std::size_t link) {
  guard([&] {
    // The command's own notices must not be replayed after a later command.
    for (const Topology::End& end : topology_.links[link].ends) {
      if (const auto node = nodes_.find(end.node); node != nodes_.end()) read_notices(node->second);
    }
    publish_link(link, readers_.link_state(link));
  });
}

void OverviewPublisher::check_processes() {
  guard([&] {
    OverviewChange change;
    for (auto& [index, node] : nodes_) {
      const bool is_running = readers_.is_running(index);
      if (std::exchange(node.is_running, is_running) != is_running)
        change.running[index] = is_running;
    }
    if (!change.running.empty()) publish(std::move(change));
    // A relay, which impairs an end of the kernel's stack, takes the impairment with it.
    const auto runs_vnet = [&](const Topology::End& end) {
      return topology_.nodes[end.node].runs_vnet();
    };
    for (std::size_t link = 0; link < links_.size(); ++link) {
      const bool is_impaired =
          links_[link].impairment != Impairment{} || !links_[link].one_way.empty();
      if (is_impaired && !std::ranges::all_of(topology_.links[link].ends, runs_vnet))
        publish_link(link, readers_.link_state(link));
    }
  });
}

LabAddresses OverviewPublisher::addresses() {
  guard([&] {
    for (auto& [index, node] : nodes_) read_notices(node);
  });
  if (subscribers_.empty()) return read_local_addresses(topology_, wiring_);
  LabAddresses all = planned_;
  for (const auto& [index, node] : nodes_) all[index] = node.addresses;
  return all;
}

void OverviewPublisher::publish_link(std::size_t link, const LinkState& state) {
  if (std::exchange(links_[link], state) != state)
    publish({.links = {{link, LinkStateText::of(topology_, state)}}});
}

void OverviewPublisher::publish(OverviewChange change) {
  change.at = EventLoop::now().time_since_epoch();
  for (const auto& [id, subscriber] : subscribers_) subscriber.send_event(change);
}

}  // namespace vnet
