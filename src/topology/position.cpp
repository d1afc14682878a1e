#include "topology/position.hpp"

#include <charconv>
#include <cmath>

#include "base/text.hpp"

namespace vnet {
namespace {

Result<double> parse_degrees(std::string_view text, std::string_view what, int limit) {
  std::string_view number = trim(text);
  if (number.starts_with('+')) number.remove_prefix(1);
  double degrees = 0;
  const auto [end, error] = std::from_chars(number.begin(), number.end(), degrees);
  if (error != std::errc{} || end != number.end() || std::isnan(degrees) ||
      std::abs(degrees) > limit) {
    return failure("the {0} {1} is not a number of degrees from -{2} to {2}, like 48.25", what,
                   quote(text), limit);
  }
  return degrees == 0 ? 0 : degrees;  // never -0
}

}  // namespace

Result<Position> Position::parse(std::string_view latitude, std::string_view longitude) {
  const auto north = parse_degrees(latitude, "latitude", 90);
  if (!north) return tl::unexpected(north.error());
  const auto east = parse_degrees(longitude, "longitude", 180);
  if (!east) return tl::unexpected(east.error());
  return Position{*north, *east};
}

}  // namespace vnet
