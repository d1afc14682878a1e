#include "ports/duplicate_filter.hpp"

#include <gtest/gtest.h>

namespace vnet {
namespace {

/// Each letter is a frame.
std::string what_passes(DuplicateFilter& filter, std::string_view frames) {
  FrameBatch batch;
  for (const char letter : frames) batch.add(Bytes(60, static_cast<std::uint8_t>(letter)), 60);
  filter.apply(batch);
  std::string passed;
  for (const ByteView frame : batch.frames()) passed += static_cast<char>(frame.front());
  return passed;
}

TEST(DuplicateFilter, FramesThatTwoQueuesGotPassOnceAndInOrder) {
  DuplicateFilter filter;
  EXPECT_EQ(what_passes(filter, "abcd"), "abcd");
  filter.start_next_queue();
  EXPECT_EQ(what_passes(filter, ""), "");
  filter.start_next_queue();
  EXPECT_EQ(what_passes(filter, "cdef"), "ef");
}

TEST(DuplicateFilter, ASendersRepeatsPass) {
  DuplicateFilter filter;
  EXPECT_EQ(what_passes(filter, "aa"), "aa");
  EXPECT_EQ(what_passes(filter, "ab"), "ab");
  filter.start_next_queue();
  EXPECT_EQ(what_passes(filter, "bbb"), "bb");
}

TEST(DuplicateFilter, AGsoFrameKeepsItsSegmentSize) {
  DuplicateFilter filter;
  what_passes(filter, "a");
  filter.start_next_queue();
  FrameBatch batch;
  batch.add(Bytes(60, 'a'), 60);
  std::ranges::fill(batch.free_space().first(3000), 'b');
  batch.add_in_place(3000, 1448);
  filter.apply(batch);
  ASSERT_EQ(batch.frames().size(), 1U);
  EXPECT_EQ(batch.frames()[0].size(), 3000U);
  EXPECT_EQ(batch.segment_size(0), 1448U);
}

}  // namespace
}  // namespace vnet
