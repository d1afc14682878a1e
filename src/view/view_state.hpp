#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include <nlohmann/json.hpp>

#include "topology/lab.hpp"

namespace vnet::view {

/// What the page has been told about a lab, and what it has yet to be told. That goes as a JSON
/// merge patch (RFC 7386) of the state that src/view/page/src/model.ts describes.
class ViewState {
 public:
  /// The topology must outlast it.
  explicit ViewState(const Topology& topology);

  /// What never changes: the nodes, the links, and what each drop reason means.
  Json lab() const;
  /// All that has been set, as a patch of nothing.
  Json whole() const;

  /// True if it has changed.
  bool set_link(std::size_t link, const LinkState& state);
  /// The news must be taken before a node is set again. `status` is "running", "stopped" or
  /// "silent". The glance is null if the node gave none.
  void set_node(std::size_t node, const char* status, Json glance);
  std::optional<std::uint64_t> routes_version(std::size_t node) const {
    return nodes_[node].routes_version;
  }

  bool has_news() const { return !news_.empty(); }
  /// Counters of frames change all the time, so they are no news, and come only on request.
  Json take_news(bool with_traffic);

 private:
  struct NodeView {
    Json fields = Json::object();
    std::map<std::string, std::string> routes;
    std::optional<std::uint64_t> routes_version;
  };

  Json route_changes(NodeView& view, std::string_view lines);

  const Topology& topology_;
  std::vector<std::optional<LinkState>> links_;
  std::vector<NodeView> nodes_;
  Json news_ = Json::object();
  Json traffic_ = Json::object();
};

}  // namespace vnet::view
