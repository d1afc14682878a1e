#include "view/path_recorder.hpp"

#include <utility>

#include "command/names.hpp"
#include "control/reports.hpp"
#include "control/request_handler.hpp"

namespace vnet::view {
namespace {

std::optional<Route> route_to(const Node* node, Ipv4Address address) {
  return node == nullptr ? std::nullopt : node->ip().rib().lookup(address);
}

/// The item's place in the list, to which it is added if it is new.
template <typename T>
std::size_t intern(const T& item, EncodedList<T>& list,
                   std::unordered_map<std::string, std::size_t>& indexes) {
  const auto [entry, is_new] = indexes.try_emplace(to_json(item), list.size());
  if (is_new) list.push_back(item);
  return entry->second;
}

}  // namespace

PathRecorder::PathRecorder(sim::Network& network) : PathWalk(network), network_(network) {
  const Topology& topology = network.topology();
  if (topology.nodes.size() > max_nodes) {
    paths_.ends_at = 0;
    return;
  }
  hosts_.resize(topology.nodes.size());
  latest_.resize(hosts_.size() * hosts_.size());
  const auto links_by_node = topology.links_by_node();
  for (std::size_t host = 0; host < hosts_.size(); ++host) {
    for (const std::size_t link : links_by_node[host])
      hosts_[host].links[link] = network.link_state(link);
    invalidate_around(host);
  }
  walk_stale_pairs(0);
}

void PathRecorder::record(const sim::Network::NodeEvent& event, std::size_t position) {
  if (paths_.ends_at) return;
  Host& host = hosts_[event.host];
  const bool has_started_or_stopped = std::exchange(host.node, event.node) != event.node;
  const bool have_links_changed = update_links(event.host);
  const std::uint64_t version = event.node == nullptr ? 0 : event.node->ip().rib().version();
  const bool have_routes_changed = std::exchange(host.routes_version, version) != version;

  if (has_started_or_stopped || have_links_changed) invalidate_around(event.host);
  if (have_routes_changed) invalidate_changed_routes(host);
  walk_stale_pairs(position);

  const std::size_t bytes = paths_.hops.bytes() + paths_.walks.bytes() + paths_.changes.bytes();
  if (bytes >= max_bytes) paths_.ends_at = position + 1;
}

bool PathRecorder::update_links(std::size_t host) {
  bool has_changed = false;
  for (auto& [link, state] : hosts_[host].links) {
    LinkState current = network_.link_state(link);
    if (current != state) has_changed = true;
    state = std::move(current);
  }
  return has_changed;
}

/// A walk looks at a node and its links from the node before, and chooses among its addresses.
void PathRecorder::invalidate_around(std::size_t host) {
  const Topology& topology = network_.topology();
  for (const auto& [link, state] : hosts_[host].links) {
    for (const Topology::End& end : topology.links[link].ends) {
      for (auto& [address, in_use] : std::exchange(hosts_[end.node].routes_in_use, {}))
        stale_.merge(in_use.readers);
    }
  }
  hosts_[host].addresses = address_list(network_, topology.nodes[host].name);
  for (std::size_t other = 0; other < hosts_.size(); ++other) {
    if (other == host) continue;
    stale_.insert(other * hosts_.size() + host);
    stale_.insert(host * hosts_.size() + other);
  }
}

void PathRecorder::invalidate_changed_routes(Host& host) {
  for (auto& [address, in_use] : host.routes_in_use) {
    const std::optional<Route> route = route_to(host.node, address);
    if (route == in_use.route) continue;
    in_use.route = route;
    stale_.merge(in_use.readers);
    in_use.readers.clear();
  }
}

void PathRecorder::walk_stale_pairs(std::size_t position) {
  for (const Pair pair : std::exchange(stale_, {})) {
    walking_ = pair;
    const Walk there = walk_there(pair);
    PathChange change{.position = position,
                      .from = pair / hosts_.size(),
                      .to = pair % hosts_.size(),
                      .there = index_of(there)};
    if (const std::optional<Walk> back = walk_back(there)) change.back = index_of(*back);

    std::optional<PathChange>& latest = latest_[pair];
    if (latest && latest->there == change.there && latest->back == change.back) continue;
    latest = change;
    paths_.changes.push_back(change);
  }
}

/// Where `why` would refuse, the report says so as the end of a walk.
Walk PathRecorder::walk_there(Pair pair) {
  const std::size_t from = pair / hosts_.size();
  const std::size_t to = pair % hosts_.size();
  const std::string& sender = network_.topology().nodes[from].name;
  const auto unsent = [&](std::string explanation) {
    return Walk{.end = {.outcome = WalkOutcome::dropped,
                        .at = sender,
                        .explanation = std::move(explanation)}};
  };
  if (hosts_[from].node == nullptr) return unsent(sender + " is not running");
  if (hosts_[to].addresses.empty())
    return unsent(network_.topology().nodes[to].name + " has no IPv4 address");
  return walk(sender, hosts_[to].addresses);
}

LookupReply PathRecorder::look_up(const std::string& node, const AddressList& destination) {
  Host& host = hosts_[network_.topology().node_named(node)];
  for (const Ipv4Address address : destination) {
    const auto [entry, is_new] = host.routes_in_use.try_emplace(address);
    if (is_new) entry->second.route = route_to(host.node, address);
    entry->second.readers.insert(walking_);
  }
  if (host.node == nullptr) throw Error("{} is not running", node);
  NodeStack stack(*host.node);
  return report::lookup(*host.node, nearest_address(stack, destination), network_.now());
}

std::size_t PathRecorder::index_of(const Walk& walk) {
  RecordedWalk recorded{
      .end = {.outcome = walk.end.outcome, .at = walk.end.at, .explanation = walk.end.explanation}};
  for (const Hop& hop : walk.hops) {
    const PathHop shown{.node = hop.node,
                        .prefix = hop.route.prefix,
                        .source = hop.route.source,
                        .metric = hop.route.metric,
                        .interface = hop.route.interface,
                        .route_source_node = hop.route_source_node,
                        .next_node = hop.next_node};
    recorded.hops.push_back(intern(shown, paths_.hops, hop_indexes_));
  }
  return intern(recorded, paths_.walks, walk_indexes_);
}

}  // namespace vnet::view
