#include "sim/event_queue.hpp"

#include <gmock/gmock.h>

namespace vnet::sim {
namespace {

TEST(EventQueue, YieldsByTimeAndThenInTheOrderOfAdding) {
  EventQueue<char> queue;
  queue.add(TimePoint{2s}, 'c');
  queue.add_soon(TimePoint{2s}, 'd');
  queue.add_soon(TimePoint{1s}, 'a');
  queue.add(TimePoint{1s}, 'b');
  queue.add(TimePoint{2s}, 'e');
  std::string order;
  while (queue.next_time() != never) order += queue.take();
  EXPECT_EQ(order, "abcde");
}

}  // namespace
}  // namespace vnet::sim
