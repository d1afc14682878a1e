#pragma once

#include <algorithm>
#include <utility>

#include "base/line_buffer.hpp"
#include "base/streams.hpp"

namespace vnet::irc {

/// A connection that is made again whenever it ends: soon at first, and then once a second.
class Dialer {
 public:
  Dialer(Streams& streams, const Endpoint& endpoint) : streams_(streams), endpoint_(endpoint) {}

  StreamId stream() const { return stream_; }
  bool is_open() const { return stream_ != StreamId::none; }
  TimePoint next_dial() const { return is_open() ? never : next_dial_; }
  LineBuffer& input() { return input_; }

  void dial(TimePoint now) {
    constexpr std::size_t queue_limit = std::size_t{8} << 20;
    stream_ = streams_.dial(endpoint_);
    streams_.set_queue_limit(stream_, queue_limit);
    input_ = {};
    next_dial_ = now + std::exchange(backoff_, std::min<Duration>(2 * backoff_, 1s));
  }
  void send(std::string_view bytes) const { streams_.send(stream_, bytes); }
  void reset_backoff() { backoff_ = min_backoff; }
  void hang_up() { streams_.close(std::exchange(stream_, StreamId::none)); }

 private:
  static constexpr Duration min_backoff = 50ms;

  Streams& streams_;
  Endpoint endpoint_;
  StreamId stream_ = StreamId::none;
  LineBuffer input_;
  TimePoint next_dial_;
  Duration backoff_ = min_backoff;
};

}  // namespace vnet::irc
