#include "formats/generator.hpp"

#include <algorithm>
#include <set>
#include <utility>

#include "base/random.hpp"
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

/// K pods, each of K/2 edge and K/2 aggregation routers, under (K/2)^2 core routers (Al-Fares,
/// Loukissas and Vahdat, 2008). The hosts come first, and then each layer upwards.
Shape fat_tree_shape(std::string_view size) {
  constexpr std::size_t largest = 22;
  static_assert(largest * largest * (largest + 5) / 4 <= Topology::max_nodes);
  const std::size_t pods = Arguments::require("--generate", parse_number(size, 2, largest));
  if (pods % 2 != 0) throw Error("--generate: a fat tree's size is even, as in fattree:4");
  const std::size_t half = pods / 2;
  const std::size_t layer = pods * half;
  const std::size_t first_edge = layer * half + 1;
  const std::size_t first_aggregation = first_edge + layer;
  const std::size_t first_core = first_aggregation + layer;
  Shape shape{first_core + half * half - 1};
  for (std::size_t host = 0; host < layer * half; ++host)
    shape.links.emplace_back(host + 1, first_edge + host / half);
  for (std::size_t router = 0; router < layer; ++router) {
    for (std::size_t up = 0; up < half; ++up) {
      shape.links.emplace_back(first_edge + router, first_aggregation + router / half * half + up);
      shape.links.emplace_back(first_aggregation + router, first_core + router % half * half + up);
    }
  }
  return shape;
}

/// The N nodes on the left, the N on the right, and then the router of each side.
Shape dumbbell_shape(std::string_view size) {
  const std::size_t side = shape_size(size, Topology::max_degree - 1);
  const std::size_t left_router = 2 * side + 1;
  Shape shape{2 * side + 2};
  for (std::size_t node = 0; node < 2 * side; ++node)
    shape.links.emplace_back(node + 1, left_router + node / side);
  shape.links.emplace_back(left_router, left_router + 1);
  return shape;
}

/// A random tree, which keeps it connected, and then random links. Two links for each node keep
/// even the largest within RIP's reach.
Shape random_shape(std::string_view size_and_seed) {
  const auto [size, seed] = split_once(size_and_seed, ':');
  Shape shape{shape_size(size, Topology::max_nodes)};
  SeededRandom random(
      Arguments::require("--generate", parse_number(seed.value_or("1"), 0, UINT64_MAX)));
  std::set<std::pair<std::size_t, std::size_t>> links;
  for (std::size_t node = 2; node <= shape.nodes; ++node)
    links.emplace(1 + random.below(node - 1), node);
  const std::size_t half_of_all_pairs = shape.nodes * (shape.nodes - 1) / 4;
  while (links.size() < std::min(2 * shape.nodes, half_of_all_pairs)) {
    const std::size_t a = 1 + random.below(shape.nodes);
    const std::size_t b = 1 + random.below(shape.nodes);
    if (a != b) links.insert(std::minmax(a, b));
  }
  shape.links.assign(links.begin(), links.end());
  return shape;
}

Shape shape_named(std::string_view kind, std::optional<std::string_view> size) {
  const std::vector<std::string> kinds{"line", "ring",  "tree",    "star",     "mesh",
                                       "grid", "torus", "fattree", "dumbbell", "random"};
  if (std::ranges::find(kinds, kind) == kinds.end()) {
    throw Error("--generate: {} is not a shape; {}", quote(kind), suggestion(kind, kinds));
  }
  if (kind == "grid" || kind == "torus") return grid_shape(size.value_or("4x4"), kind == "torus");
  if (kind == "fattree") return fat_tree_shape(size.value_or("4"));
  if (kind == "dumbbell") return dumbbell_shape(size.value_or("4"));
  if (kind == "random") return random_shape(size.value_or("8"));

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
