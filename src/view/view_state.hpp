#pragma once

#include <optional>
#include <vector>

#include "topology/lab.hpp"
#include "view/page_messages.hpp"

namespace vnet::view {

LabDescription describe_lab(const Topology& topology);

/// What the page has been told about a lab, and the patch that it has yet to get.
class ViewState {
 public:
  /// The topology must outlast it.
  explicit ViewState(const Topology& topology);

  /// All that has been set.
  LabState whole() const;

  /// True if it has changed.
  bool set_link(std::size_t link, const LinkState& state);
  // The patch must be taken before a node is set again.
  void set_addresses(LabAddresses addresses);
  void set_node(std::size_t node, StatusSummary summary);
  void set_node_without_answer(std::size_t node, NodeStatus status);
  void change_node(std::size_t node, StatusChange change);
  /// A silent node keeps what it last said, since its next changes build on that.
  void set_status(std::size_t node, NodeStatus status);

  std::optional<std::uint64_t> routes_version(std::size_t node) const {
    return nodes_[node].routes_version;
  }

  bool has_patch() const { return !patch_.links.empty() || !patch_.nodes.empty(); }
  StatePatch take_patch();

 private:
  struct NodeView {
    std::optional<NodeDetails> details;
    std::optional<NodeAddresses> addresses;
    RouteLines routes;
    std::optional<std::uint64_t> routes_version;
  };

  LinkReport report_on(std::size_t link, const LinkState& state) const;
  /// The last two are those of a `StatusChange`.
  void update(std::size_t node, NodeDetails details, const std::optional<std::string>& route_lines,
              std::string_view route_changes = {});

  const Topology& topology_;
  std::vector<std::optional<LinkState>> links_;
  std::map<std::size_t, std::string> subnets_;  ///< By link, once addresses have been changed.
  std::vector<NodeView> nodes_;
  StatePatch patch_;
};

}  // namespace vnet::view
