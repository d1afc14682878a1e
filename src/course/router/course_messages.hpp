#pragma once

#include <cstddef>
#include <variant>
#include <vector>

#include "base/bytes.hpp"
#include "pathvector/engine.hpp"

/// The messages of Purdue's path-vector course. Their layout is in docs/router.md.
namespace vnet::pathvector {

/// Also the length of every array in a message.
inline constexpr std::size_t course_routers = 10;
inline constexpr Cost course_infinity = 999;

struct InitRequest {
  RouterId router = 0;
};

struct CourseLink {
  RouterId neighbor = 0;
  Cost cost = 0;
};

struct InitResponse {
  std::vector<CourseLink> links;
};

struct RouteUpdate {
  static constexpr std::size_t size = 572;
  /// That of the course's variant without paths, which only the emulator handles.
  static constexpr std::size_t distance_vector_size = 132;
  // Offsets, in both variants.
  static constexpr std::size_t sender_at = 0;
  static constexpr std::size_t receiver_at = 4;

  struct Entry {
    RouterId destination = 0;
    RouterId next_hop = 0;
    Offer offer;  ///< Its path is empty if the length given is impossible.
  };

  RouterId sender = 0;
  RouterId receiver = 0;
  std::vector<Entry> entries;
};

using CourseMessage = std::variant<InitRequest, InitResponse, RouteUpdate>;

/// Only its size tells what a message is.
OrDrop<CourseMessage> parse_course_message(ByteView bytes);
Bytes encode(const InitRequest& request);
Bytes encode(const InitResponse& response);
Bytes encode(const RouteUpdate& update);

}  // namespace vnet::pathvector
