#include "io/event_loop.hpp"

#include <gtest/gtest.h>

#include "io/control_client.hpp"
#include "system/files.hpp"
#include "system/process.hpp"

namespace vnet {
namespace {

struct EmptyRequest {
  static constexpr std::string_view action = "nothing";
  using Reply = Done;
};

TEST(EventLoop, AWatchIsNotWokenByTheEventOfASocketThatWasClosedBeforeIt) {
  EventLoop loop;
  loop.leave_signals_alone();
  // With the reply already waiting, the request ends before the hangup's event is handled.
  SocketPair ends;
  write_all(ends.far.get(), "{\"result\":{}}\n", "the reply");
  ends.far = {};
  ask_over(loop, std::move(ends.near), "it", EmptyRequest{});

  const Pipe pipe;
  EXPECT_FALSE(loop.wait_readable(pipe.read_end.get(), EventLoop::now() + 20ms));
  write_all(pipe.write_end.get(), "x", "the pipe");
  EXPECT_TRUE(loop.wait_readable(pipe.read_end.get(), EventLoop::now() + 10s));
}

}  // namespace
}  // namespace vnet
