#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "base/journal.hpp"
#include "course/router/course_messages.hpp"

namespace vnet::pathvector {

/// The course's router: the engine with router ids as its destinations, and only periodic updates.
/// All its messages go through the emulator.
class CourseRouter {
 public:
  static constexpr Duration update_interval = 1s;
  static constexpr Duration failure_detection = 3s;
  static constexpr Duration converge_timeout = 5s;

  /// The course's program and its handout differ in a heading and a comma.
  enum class Spelling : std::uint8_t { program, handout };

  struct Output {
    std::function<void(const Bytes&)> send;
    /// Gets a whole table, or the line that says it has converged.
    std::function<void(const std::string&)> log;
  };

  CourseRouter(RouterId id, Spelling spelling, Output output, Journal& journal);
  CourseRouter(const CourseRouter&) = delete;
  CourseRouter& operator=(const CourseRouter&) = delete;

  /// The course's emulator counts a repeat as another router, so repeat it only if it was refused.
  void request_start() const { output_.send(encode(InitRequest{engine_.self()})); }
  bool has_started() const { return started_.has_value(); }

  void handle_datagram(ByteView datagram, TimePoint now);
  void handle_timeout(TimePoint now);
  TimePoint next_deadline() const;

  /// In the order in which they were added.
  std::vector<RouteUpdate::Entry> table() const;

 private:
  struct Link : CourseLink {
    TimePoint expires = never;
  };

  OrDrop<> receive(ByteView datagram, TimePoint now);
  OrDrop<> start(const InitResponse& response, TimePoint now);
  OrDrop<> learn(const RouteUpdate& update, TimePoint now);
  void log_if_changed(TimePoint now);

  Spelling spelling_;
  Output output_;
  Journal& journal_;
  Engine<RouterId, RouterId> engine_;
  std::vector<Link> links_;
  bool has_changed_ = false;
  std::optional<TimePoint> started_;
  TimePoint next_update_ = never;
  TimePoint converges_ = never;
};

}  // namespace vnet::pathvector
