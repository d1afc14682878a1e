#include "course/srouted/directory.hpp"

#include <algorithm>

#include "course/srouted/two_way.hpp"

namespace vnet::linkstate {

Directory::Directory(RouterId self, std::map<RouterId, const ChatState*> states)
    : self_(self), states_(std::move(states)) {
  for (const auto& [node, state] : states_) {
    for (const RouterId link : state->links) graph_[node].push_back({link, 1});
  }
  graph_ = two_way_part_of(std::move(graph_));
  own_paths_ = shortest_paths(graph_, self);
  std::erase_if(states_, [&](const auto& entry) { return !own_paths_.contains(entry.first); });
}

std::optional<Directory::UserRoute> Directory::route_to(std::string_view user) {
  std::optional<UserRoute> best;
  for (const auto& [node, state] : states_) {
    if (!state->users.contains(user)) continue;
    if (node == self_) return std::nullopt;
    const Path& path = own_paths_.at(node);
    const UserRoute route{path.cost, path.vertices[1]};
    if (!best || route < *best) best = route;
  }
  return best;
}

std::map<std::string, Directory::UserRoute> Directory::user_table() {
  std::map<std::string, UserRoute> table;
  for (const auto& [node, state] : states_) {
    if (node == self_) continue;
    const Path& path = own_paths_.at(node);
    const UserRoute route{path.cost, path.vertices[1]};
    for (const std::string& user : state->users) {
      UserRoute& best = table.try_emplace(user, route).first->second;
      best = std::min(best, route);
    }
  }
  for (const std::string& user : states_.at(self_)->users) table.erase(user);
  return table;
}

const std::map<RouterId, RouterId>& Directory::branches_from(RouterId source) {
  if (branches_.size() == max_cached_trees && !branches_.contains(source)) branches_.clear();
  const auto [branches, is_new] = branches_.try_emplace(source);
  if (!is_new) return branches->second;
  ++trees_computed_;
  for (const auto& [node, path] : shortest_paths(graph_, source)) {
    const auto here = std::ranges::find(path.vertices, self_);
    if (node != self_ && here != path.vertices.end()) branches->second[node] = *std::next(here);
  }
  return branches->second;
}

const Directory::Hops* Directory::next_hops(const Flow& flow) {
  if (!states_.contains(flow.second)) return nullptr;
  if (flows_.size() == max_cached_flows) flows_.clear();
  const auto [cached, is_new] = flows_.try_emplace(flow);
  std::optional<Hops>& hops = cached->second;
  for (auto member = states_.begin(); is_new && member != states_.end(); ++member) {
    if (member->first == self_ || !member->second->channels.contains(flow.first)) continue;
    if (!hops) hops.emplace();
    const auto& branches = branches_from(flow.second);
    if (const auto branch = branches.find(member->first); branch != branches.end())
      hops->insert(branch->second);
  }
  return hops ? &*hops : nullptr;
}

std::map<Directory::Flow, Directory::Hops> Directory::channel_table() {
  std::map<Flow, Hops> table;
  for (const auto& [node, state] : states_) {
    for (const std::string& channel : state->channels) {
      if (const Hops* hops = next_hops({channel, node})) table[{channel, node}] = *hops;
    }
  }
  return table;
}

}  // namespace vnet::linkstate
