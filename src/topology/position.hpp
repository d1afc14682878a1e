#pragma once

#include <string_view>

#include "base/result.hpp"

namespace vnet {

/// A place on the earth, in degrees north and east.
struct Position {
  double latitude = 0;
  double longitude = 0;

  static Result<Position> parse(std::string_view latitude, std::string_view longitude);
  bool operator==(const Position&) const = default;

  static constexpr bool is_tuple = true;
  void fields(auto& field) {
    field("latitude", latitude);
    field("longitude", longitude);
  }
};

}  // namespace vnet
