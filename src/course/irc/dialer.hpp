#pragma once

#include <algorithm>
#include <utility>

#include "base/line_buffer.hpp"
#include "base/streams.hpp"

namespace vnet::irc {

/// A connection that is made again whenever it ends: soon at first, and then once a second.
class Dialer {
 public:
  Dialer(Streams& streams, const Endpoint& place) : streams_(streams), place_(place) {}

  StreamId stream() const { return stream_; }
  bool is_open() const { return stream_ != StreamId::none; }
  TimePoint next_dial() const { return is_open() ? never : next_dial_; }
  LineBuffer& input() { return input_; }

  void dial(TimePoint now) {
    constexpr std::size_t queue_limit = std::size_t{8} << 20;
    stream_ = streams_.dial(place_);
    streams_.set_queue_limit(stream_, queue_limit);
    input_ = {};
    next_dial_ = now + std::exchange(pause_, std::min<Duration>(2 * pause_, 1s));
  }
  void send(std::string_view bytes) const { streams_.send(stream_, bytes); }
  void handle_working() { pause_ = shortest_pause; }
  void hang_up() { streams_.close(std::exchange(stream_, StreamId::none)); }

 private:
  static constexpr Duration shortest_pause = 50ms;

  Streams& streams_;
  Endpoint place_;
  StreamId stream_ = StreamId::none;
  LineBuffer input_;
  TimePoint next_dial_;
  Duration pause_ = shortest_pause;
};

}  // namespace vnet::irc
