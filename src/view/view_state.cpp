#include "view/view_state.hpp"

#include <utility>

#include "base/drop_reason.hpp"
#include "base/text.hpp"
#include "formats/topology_json.hpp"

namespace vnet::view {
namespace {

Json patch_between(const Json& old, const Json& fresh) {
  if (!old.is_object() || !fresh.is_object()) return fresh;
  Json patch = Json::object();
  for (const auto& [key, value] : old.items()) {
    if (!fresh.contains(key)) patch[key] = nullptr;
  }
  for (const auto& [key, value] : fresh.items()) {
    if (!old.contains(key) || old[key] != value)
      patch[key] = patch_between(old.value(key, Json()), value);
  }
  return patch;
}

Json take_field(Json& object, const char* key) {
  if (!object.contains(key)) return {};
  Json value = std::move(object[key]);
  object.erase(key);
  return value;
}

}  // namespace

ViewState::ViewState(const Topology& topology)
    : topology_(topology), links_(topology.links.size()), nodes_(topology.nodes.size()) {}

/// Not all of the topology, whose options may hold a routing key.
Json ViewState::lab() const {
  Json lab{{"name", topology_.name},
           {"nodes", Json::array()},
           {"links", topology_to_json(topology_).at("links")}};
  for (const Topology::Node& node : topology_.nodes)
    lab["nodes"].push_back(
        {{"name", node.name}, {"kind", name_of(node.kind)}, {"forwards", node.forwards}});
  for (const DropReasonInfo& info : drop_reasons)
    lab["reasons"][std::string(info.name)] = info.meaning;
  return lab;
}

Json ViewState::whole() const {
  Json state{{"links", Json::object()}, {"nodes", Json::object()}};
  for (std::size_t link = 0; link < links_.size(); ++link) {
    if (links_[link])
      state["links"][std::to_string(link)] = link_report(topology_, link, *links_[link]);
  }
  for (std::size_t node = 0; node < nodes_.size(); ++node) {
    Json& own = state["nodes"][std::to_string(node)] = nodes_[node].fields;
    own["routes"] = nodes_[node].routes;
  }
  return state;
}

bool ViewState::set_link(std::size_t link, const LinkState& state) {
  if (links_[link] == state) return false;
  links_[link] = state;
  news_["links"][std::to_string(link)] = link_report(topology_, link, state);
  return true;
}

Json ViewState::route_changes(NodeView& view, std::string_view lines) {
  std::map<std::string, std::string> fresh;
  Json changes = Json::object();
  for (const std::string_view line : split(lines, '\n')) {
    const auto [prefix, rest] = split_once(line, ' ');
    if (!rest) continue;
    const auto entry = fresh.emplace(prefix, *rest).first;
    const auto old = view.routes.extract(entry->first);
    if (!old || old.mapped() != *rest) changes[entry->first] = entry->second;
  }
  for (const auto& [prefix, rest] : std::exchange(view.routes, std::move(fresh)))
    changes[prefix] = nullptr;
  return changes;
}

void ViewState::set_node(std::size_t node, const char* status, Json glance) {
  NodeView& view = nodes_[node];
  const std::string key = std::to_string(node);
  if (glance.is_null()) glance = {{"routes", ""}};
  const Json version = take_field(glance, "version");
  view.routes_version =
      version.is_null() ? std::nullopt : std::optional(version.get<std::uint64_t>());
  if (Json sent = take_field(glance, "sent"); !sent.is_null()) traffic_[key] = std::move(sent);
  const Json routes = take_field(glance, "routes");
  glance["status"] = status;

  Json patch = patch_between(view.fields, glance);
  view.fields = std::move(glance);
  if (Json changes =
          routes.is_null() ? Json() : route_changes(view, routes.get_ref<const std::string&>());
      !changes.empty())
    patch["routes"] = std::move(changes);
  if (!patch.empty()) news_["nodes"][key] = std::move(patch);
}

Json ViewState::take_news(bool with_traffic) {
  if (with_traffic) news_["sent"] = std::exchange(traffic_, Json::object());
  return std::exchange(news_, Json::object());
}

}  // namespace vnet::view
