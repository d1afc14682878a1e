#include "topology/geography.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace vnet {
namespace {

constexpr double radians_per_degree = std::numbers::pi / 180;

/// From the centre of the earth. Unlike longitudes, these can be averaged across the date line.
struct EarthVector {
  double x = 0;
  double y = 0;
  double z = 0;

  static EarthVector to(const Position& position) {
    const double north = position.latitude * radians_per_degree;
    const double east = position.longitude * radians_per_degree;
    return {std::cos(north) * std::cos(east), std::cos(north) * std::sin(east), std::sin(north)};
  }
  Position position() const {
    return {std::atan2(z, std::hypot(x, y)) / radians_per_degree,
            std::atan2(y, x) / radians_per_degree};
  }
  double length() const { return std::hypot(x, y, z); }
  EarthVector operator+(const EarthVector& b) const { return {x + b.x, y + b.y, z + b.z}; }
  EarthVector operator*(double factor) const { return {x * factor, y * factor, z * factor}; }
};

/// The map is cut open in the widest gap between the nodes, so that the Pacific can be its middle.
double western_edge(std::vector<double> longitudes) {
  std::ranges::sort(longitudes);
  double edge = longitudes.front();
  double widest = longitudes.front() + 360 - longitudes.back();
  for (std::size_t next = 1; next < longitudes.size(); ++next) {
    if (const double gap = longitudes[next] - longitudes[next - 1]; gap > widest) {
      widest = gap;
      edge = longitudes[next];
    }
  }
  return edge;
}

}  // namespace

double kilometres_between(const Position& a, const Position& b) {
  constexpr double earth_radius = 6371;
  const double chord = (EarthVector::to(a) + EarthVector::to(b) * -1).length();
  return earth_radius * 2 * std::asin(std::min(chord / 2, 1.0));
}

std::vector<std::optional<Position>> estimated_positions(const Topology& topology) {
  const auto links_by_node = topology.links_by_node();
  std::vector<std::optional<Position>> positions;
  std::vector<EarthVector> vectors;  // zero while unknown
  for (const Topology::Node& node : topology.nodes) {
    positions.push_back(node.position);
    vectors.push_back(node.position ? EarthVector::to(*node.position) : EarthVector{});
  }
  // Gauss-Seidel iteration, which spreads a chain of such nodes evenly between its ends.
  constexpr int rounds = 64;
  for (int round = 0; round < rounds; ++round) {
    for (std::size_t node = 0; node < vectors.size(); ++node) {
      if (topology.nodes[node].position) continue;
      EarthVector sum;
      for (const std::size_t link : links_by_node[node]) {
        for (const Topology::End& end : topology.links[link].ends) {
          if (end.node != node) sum = sum + vectors[end.node];
        }
      }
      if (sum.length() < 1e-9) continue;
      vectors[node] = sum * (1 / sum.length());
      positions[node] = sum.position();
    }
  }
  return positions;
}

// An equirectangular projection, true to scale at the middle latitude.
std::vector<std::optional<MapPoint>> map_points(const Topology& topology) {
  std::vector<std::optional<MapPoint>> points(topology.nodes.size());
  std::vector<double> latitudes;
  std::vector<double> longitudes;
  for (const Topology::Node& node : topology.nodes) {
    if (!node.position) continue;
    latitudes.push_back(node.position->latitude);
    longitudes.push_back(node.position->longitude);
  }
  if (latitudes.empty() || 4 * latitudes.size() < points.size()) return points;

  const auto [south, north] = std::ranges::minmax(latitudes);
  const double west = western_edge(longitudes);
  const double narrowing = std::cos((south + north) / 2 * radians_per_degree);
  const auto across = [&](double longitude) {
    return (longitude - west + (longitude < west ? 360 : 0)) * narrowing;
  };
  const double width = across(std::ranges::max(longitudes, {}, across));
  const double diagonal = std::hypot(width, north - south);
  if (diagonal < 1e-9) return points;

  // Cities cluster, so a map needs more room than a grid of as many nodes.
  const double scale = 3 * std::sqrt(static_cast<double>(points.size())) / diagonal;
  const auto scaled = [&](double degrees) { return std::round(degrees * scale * 1000) / 1000; };
  for (std::size_t node = 0; node < points.size(); ++node) {
    if (const std::optional<Position>& at = topology.nodes[node].position)
      points[node] = MapPoint{scaled(across(at->longitude)), scaled(north - at->latitude)};
  }
  return points;
}

}  // namespace vnet
