#pragma once

#include <set>
#include <string>

#include "base/time.hpp"
#include "ip/route.hpp"

namespace vnet::pathvector {

inline constexpr RouteSource route_source{130, "pathvector"};

struct Config {
  Duration update = 5s;
  Duration timeout = 20s;
  /// The names of the route sources whose routes it advertises as its own.
  std::set<std::string> redistribute;
};

}  // namespace vnet::pathvector
