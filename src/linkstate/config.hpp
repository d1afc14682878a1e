#pragma once

#include <memory>
#include <set>
#include <string>

#include "base/time.hpp"
#include "ip/route.hpp"

namespace vnet::linkstate {

inline constexpr RouteSource route_source{140, "linkstate"};

class BodyCache;

struct Config {
  Duration hello = 2s;
  Duration timeout = 8s;
  /// The names of the route sources whose routes it advertises as its own.
  std::set<std::string> redistribute;
  /// Only a simulation has one.
  std::shared_ptr<BodyCache> shared_bodies;
};

}  // namespace vnet::linkstate
