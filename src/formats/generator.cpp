#include "formats/generator.hpp"

#include <algorithm>
#include <utility>

#include "base/spelling.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "formats/makevnet_format.hpp"
#include "topology/subnets.hpp"

namespace vnet {
namespace {

/// Nodes count from 1.
struct Shape {
  std::size_t nodes = 0;
  std::vector<std::pair<std::size_t, std::size_t>> links;
};

std::size_t shape_size(std::string_view text, std::size_t max) {
  return Arguments::require("--generate", parse_number(text, 1, max));
}

Shape grid_shape(std::string_view size, bool wraps) {
  const auto [rows_text, columns_text] = split_once(size, 'x');
  if (!columns_text) throw Error("--generate: {} is not ROWSxCOLUMNS, as in grid:4x4", quote(size));
  const std::size_t rows = shape_size(rows_text, Topology::max_nodes);
  const std::size_t columns = shape_size(*columns_text, Topology::max_nodes);
  Shape shape{rows * columns};
  if (shape.nodes > Topology::max_nodes) {
    throw Error("--generate: {} is more than the limit of {} nodes", size, Topology::max_nodes);
  }
  for (std::size_t row = 0; row < rows; ++row) {
    for (std::size_t column = 0; column < columns; ++column) {
      const std::size_t node = row * columns + column + 1;
      if (column + 1 < columns || (wraps && columns > 2)) {
        shape.links.emplace_back(node, row * columns + (column + 1) % columns + 1);
      }
      if (row + 1 < rows || (wraps && rows > 2)) {
        shape.links.emplace_back(node, (row + 1) % rows * columns + column + 1);
      }
    }
  }
  return shape;
}

Shape shape_named(std::string_view kind, std::optional<std::string_view> size) {
  const std::vector<std::string> kinds{"line", "ring", "tree", "star", "mesh", "grid", "torus"};
  if (std::ranges::find(kinds, kind) == kinds.end()) {
    throw Error("--generate: {} is not a shape; {}", quote(kind), suggestion(kind, kinds));
  }
  if (kind == "grid" || kind == "torus") return grid_shape(size.value_or("4x4"), kind == "torus");

  constexpr std::size_t largest_mesh = 181;
  static_assert(largest_mesh * (largest_mesh - 1) / 2 <= Topology::max_links);
  std::size_t largest = kind == "mesh" ? largest_mesh : Topology::max_nodes;
  if (kind == "star") largest = Topology::max_degree + 1;
  Shape shape{shape_size(size.value_or("8"), largest)};
  for (std::size_t node = 2; node <= shape.nodes; ++node) {
    if (kind == "line" || kind == "ring") shape.links.emplace_back(node - 1, node);
    if (kind == "tree") shape.links.emplace_back(node / 2, node);
    if (kind == "star") shape.links.emplace_back(1, node);
    for (std::size_t other = 1; kind == "mesh" && other < node; ++other) {
      shape.links.emplace_back(other, node);
    }
  }
  if (kind == "ring" && shape.nodes > 2) shape.links.emplace_back(shape.nodes, 1);
  return shape;
}

}  // namespace

Topology generate_topology(std::string_view description) {
  std::string name = lowercase(trim(description));
  const auto [kind, size] = split_once(name, ':');
  const Shape shape = shape_named(kind, size);
  TextFile file{name, fmt::format("{}\n", shape.nodes)};
  for (std::size_t link = 0; link < shape.links.size(); ++link) {
    const std::string network = numbered_subnet(link + 1).network().to_string();
    file.text += fmt::format("{} {} {}\n", shape.links[link].first, shape.links[link].second,
                             network.substr(0, network.rfind('.')));
  }
  Topology topology = read_makevnet(file);
  std::ranges::replace(name, ':', '-');
  topology.name = std::move(name);
  return topology;
}

}  // namespace vnet
