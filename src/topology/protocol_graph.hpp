#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <vector>

#include "base/shortest_paths.hpp"
#include "topology/topology.hpp"

namespace vnet {

/// Who can learn of which link. A vertex is a node, or one protocol on a node.
class ProtocolGraph {
 public:
  /// A link as one protocol sees it.
  struct Segment {
    std::size_t link = 0;
    std::uint32_t cost = 1;
    /// The protocol's vertices there. None if it does not cross the link.
    std::vector<Vertex> speakers;
  };
  enum class Metric : std::uint8_t { cost, hops };
  using Visit = std::function<void(std::size_t link, std::uint32_t metric)>;

  /// Vertex N is node N, which knows its own links.
  explicit ProtocolGraph(const Topology& topology);

  /// For a protocol on a node, which learns all that the protocol does.
  Vertex add_speaker(std::size_t node);
  /// `members` advertise the link. If it `is_crossed`, they also hear each other.
  void add_segment(std::size_t link, std::uint32_t cost, const std::vector<Vertex>& members,
                   bool is_crossed);
  /// `importer` passes on what `source` has learned.
  void add_import(Vertex importer, Vertex source) { vertices_[importer].imports.push_back(source); }

  /// Visits each link that the node learns of, with a metric that includes the link's own. Returns
  /// how many speakers it hears of.
  std::size_t walk_from(std::size_t node, Metric metric, const Visit& visit) const;

 private:
  struct Edges {
    std::vector<std::size_t> segments;
    std::vector<Vertex> imports;
  };

  std::size_t node_count_;
  std::size_t link_count_;
  std::vector<Edges> vertices_;
  std::vector<Segment> segments_;
};

}  // namespace vnet
