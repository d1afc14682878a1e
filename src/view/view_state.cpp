#include "view/view_state.hpp"

#include <utility>

#include "base/drop_reason.hpp"
#include "base/text.hpp"

namespace vnet::view {
namespace {

/// Replaces the routes, and returns what has changed.
NamedValues<std::optional<std::string>> replace_routes(RouteLines& routes, std::string_view lines) {
  RouteLines old = std::exchange(routes, {});
  NamedValues<std::optional<std::string>> changes;
  for (const std::string_view line : split(lines, '\n')) {
    const auto [prefix, route] = split_once(line, ' ');
    if (!route) continue;
    const auto entry = routes.emplace(prefix, *route).first;
    const auto before = old.extract(entry->first);
    if (!before || before.mapped() != *route) changes.emplace_back(prefix, *route);
  }
  for (const auto& [prefix, route] : old) changes.emplace_back(prefix, std::nullopt);
  return changes;
}

/// Applies the lines, and adds to `changes` those that had an effect.
void change_routes(RouteLines& routes, std::string_view lines,
                   NamedValues<std::optional<std::string>>& changes) {
  for (const std::string_view line : split(lines, '\n')) {
    const auto [prefix, route] = split_once(line, ' ');
    if (!route) {
      if (routes.erase(std::string(prefix)) > 0) changes.emplace_back(prefix, std::nullopt);
    } else if (std::exchange(routes[std::string(prefix)], *route) != *route) {
      changes.emplace_back(prefix, *route);
    }
  }
}

}  // namespace

LabDescription describe_lab(const Topology& topology) {
  LabDescription lab{.name = topology.name};
  const std::vector<std::optional<MapPoint>> places = map_points(topology);
  for (const Topology::Node& node : topology.nodes) {
    lab.nodes.push_back(
        {node.name, std::string(node.kind->name), node.forwards, places[lab.nodes.size()]});
  }
  lab.links = TopologyRecord::of(topology).links;
  for (const DropReasonInfo& info : drop_reasons)
    lab.drop_reasons.emplace_back(info.name, info.meaning);
  return lab;
}

ViewState::ViewState(const Topology& topology)
    : topology_(topology), links_(topology.links.size()), nodes_(topology.nodes.size()) {}

LabState ViewState::whole() const {
  LabState state;
  for (std::size_t link = 0; link < links_.size(); ++link) {
    if (const std::optional<LinkState>& known = links_[link])
      state.links.emplace_back(std::to_string(link), report_on(link, *known));
  }
  for (std::size_t node = 0; node < nodes_.size(); ++node) {
    const NodeView& view = nodes_[node];
    state.nodes.emplace_back(std::to_string(node),
                             NodeState{view.details.value_or(NodeDetails{}), view.routes});
  }
  return state;
}

bool ViewState::set_link(std::size_t link, const LinkState& state) {
  if (links_[link] == state) return false;
  links_[link] = state;
  patch_.links[std::to_string(link)] = report_on(link, state);
  return true;
}

LinkReport ViewState::report_on(std::size_t link, const LinkState& state) const {
  LinkReport report = LinkReport::of(topology_, link, state);
  if (subnets_.contains(link)) report.subnet = subnets_.at(link);
  return report;
}

void ViewState::set_addresses(LabAddresses addresses) {
  const LabAddresses planned = planned_addresses(topology_);
  bool has_changed = false;
  for (std::size_t node = 0; node < nodes_.size(); ++node) {
    for (OwnAddress& own : addresses[node]) own.is_up = true;  // the link's state tells that
    std::optional<NodeAddresses> shown;
    if (addresses[node] != planned[node]) shown = addresses[node];
    NodeView& view = nodes_[node];
    if (std::exchange(view.addresses, shown) == shown) continue;
    has_changed = true;
    if (view.details) update(node, *view.details, std::nullopt);
  }
  if (!has_changed) return;

  const Topology current = with_addresses(topology_, addresses);
  for (std::size_t link = 0; link < links_.size(); ++link) {
    const std::string subnet = current.links[link].subnet_text();
    std::string& shown =
        subnets_.try_emplace(link, topology_.links[link].subnet_text()).first->second;
    const std::optional<LinkState>& state = links_[link];
    if (std::exchange(shown, subnet) != subnet && state)
      patch_.links[std::to_string(link)] = report_on(link, *state);
  }
}

void ViewState::set_node(std::size_t node, StatusSummary summary) {
  nodes_[node].routes_version = summary.routes_version;
  const std::optional<NodeDetails>& known = nodes_[node].details;
  update(node,
         {.route_count = summary.route_count,
          .neighbors = std::move(summary.neighbors),
          .drops = std::move(summary.drops),
          .mix = std::move(summary.mix),
          .rates = known ? known->rates : std::nullopt,
          .status = NodeStatus::running},
         summary.routes);
}

void ViewState::set_node_without_answer(std::size_t node, NodeStatus status) {
  nodes_[node].routes_version.reset();
  update(node, {.status = status}, "");
}

void ViewState::change_node(std::size_t node, StatusChange change) {
  NodeDetails details = nodes_[node].details.value_or(NodeDetails{});
  const auto take = [](auto& known, auto& changed) {
    if (changed) known = std::move(changed);
  };
  take(details.route_count, change.route_count);
  take(details.neighbors, change.neighbors);
  take(details.drops, change.drops);
  take(details.mix, change.mix);
  take(details.rates, change.rates);
  update(node, std::move(details), change.routes, change.route_changes);
}

void ViewState::set_status(std::size_t node, NodeStatus status) {
  const std::optional<NodeDetails>& known = nodes_[node].details;
  if (!known || status == NodeStatus::stopped) return set_node_without_answer(node, status);
  if (known->status == status) return;
  NodeDetails details = *known;
  details.status = status;
  update(node, std::move(details), std::nullopt);
}

void ViewState::update(std::size_t node, NodeDetails details,
                       const std::optional<std::string>& route_lines,
                       std::string_view route_changes) {
  NodeView& view = nodes_[node];
  details.addresses = view.addresses;
  NodePatch patch;
  const bool have_details_changed = view.details != details;
  if (have_details_changed) {
    patch.details = merge_patch_between(to_json(view.details), to_json(details));
    view.details = std::move(details);
  }
  if (route_lines) patch.routes = replace_routes(view.routes, *route_lines);
  change_routes(view.routes, route_changes, patch.routes);
  if (have_details_changed || !patch.routes.empty())
    patch_.nodes[std::to_string(node)] = std::move(patch);
}

StatePatch ViewState::take_patch() { return std::exchange(patch_, {}); }

}  // namespace vnet::view
