#pragma once

#include <cstddef>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "base/text_file.hpp"
#include "topology/topology.hpp"

/// Graphs from outside: the Topology Zoo's, and those that graph libraries and editors save.
///
///   gml_format, graphml_format   each read their syntax into a `GraphFile`
///   graph_lab                    makes a topology of it
///   graph_names                  makes node names of its labels
namespace vnet {

/// Those of a node or an edge that mean something to a lab.
class GraphAttributes {
 public:
  /// Ignores other names, empty values and NaN. The first value of a name stays.
  void add(std::string_view name, std::string_view value);
  void add_defaults(const GraphAttributes& defaults);
  /// By its name in lower case. Empty if it is missing.
  std::string_view operator[](std::string_view name) const;

 private:
  std::map<std::string, std::string, std::less<>> values_;
};

struct GraphFile {
  /// A directed graph has two for each link.
  static constexpr std::size_t max_edges = 2 * Topology::max_links;

  struct Node {
    std::string id;
    GraphAttributes attributes;
    std::size_t line = 0;
  };

  struct Edge {
    std::string source;
    std::string target;
    bool is_directed = false;
    GraphAttributes attributes;
    std::size_t line = 0;
  };

  /// It must outlast the graph.
  const TextFile& file;
  std::vector<Node> nodes;
  std::vector<Edge> edges;

  /// These throw past the limits.
  void add(Node node);
  void add(Edge edge);

  template <typename... Args>
  [[noreturn]] void fail(std::size_t line, fmt::format_string<Args...> format,
                         Args&&... args) const {
    throw Error("{}", file.describe(line, fmt::format(format, std::forward<Args>(args)...)));
  }
};

}  // namespace vnet
