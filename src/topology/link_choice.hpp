#pragma once

#include <cstddef>
#include <optional>

#include "base/arguments.hpp"
#include "topology/topology.hpp"

namespace vnet {

/// A link, and the end of it from which a command looks.
struct ChosenLink {
  std::size_t link;
  const Topology::End& end;
};

/// The link that a command's A, B and --subnet mean, with A's end. B is another node on the link,
/// or else A's device. Without B it is A's only link, or its only stub. Throws `Error`.
ChosenLink choose_link(const Topology& topology, const Arguments& arguments);

/// Empty if the node's device is on no link of the lab, as a tunnel is not.
std::optional<std::size_t> link_at(const Topology& topology, const std::string& node,
                                   std::string_view device);

/// Whether the topology has what B stands for.
bool names_node_or_device(const Topology& topology, std::string_view name);

}  // namespace vnet
