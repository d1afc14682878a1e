#include "topology/geography.hpp"

#include "formats/drawing.hpp"
#include "formats/reader.hpp"
#include "support/literals.hpp"

namespace vnet {
namespace {

Topology lab_with_places(const std::string& nodes) {
  return read_topology(
      TextFile{"f.toml", "links = [{ between = ['a', 'b', 'c', 'd', 'e'] }]\n[nodes]\n" + nodes});
}

TEST(Geography, AMapHasNorthUpAndMaySpanTheDateLine) {
  const Topology lab = lab_with_places("a.position = [35, 140]\nb.position = [21, -158]");
  const auto points = map_points(lab);
  EXPECT_LT(points[0].value().right, points[1].value().right);
  EXPECT_LT(points[0].value().down, points[1].value().down);
  EXPECT_FALSE(points[2]);
  EXPECT_THAT(draw_dot(lab), HasSubstr("pos=\"0.00,0.00!\""));
}

TEST(Geography, OnePlaceMakesNoMap) {
  for (const char* nodes : {"a.position = [1, 2]", "a.position = [1, 2]\nb.position = [1, 2]"})
    EXPECT_FALSE(map_points(lab_with_places(nodes))[0]);
}

TEST(Geography, ABadPositionIsRefused) {
  EXPECT_THAT(error_of([] { lab_with_places("a.position = [1]"); }),
              HasSubstr("f.toml:3: position is a latitude and a longitude"));
  EXPECT_THAT(error_of([] { lab_with_places("a.position = [1, nan]"); }),
              HasSubstr("f.toml:3: position: the longitude \"nan\" is not"));
}

}  // namespace
}  // namespace vnet
